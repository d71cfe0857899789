"""The search of one knapsack, in exact integers: rule 5 of the specification, and what mends its hard cases."""
