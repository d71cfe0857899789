"""What `generate` can make. The command line reads this without loading NumPy."""

from typing import Literal

OwnFamily = Literal["dense_frontier", "correlated_risk", "near_tie", "many_breakpoints", "irregular", "pricing"]

StandardClass = Literal[
    "binary_uncorrelated",
    "binary_weak",
    "binary_strong",
    "binary_inverse",
    "binary_almost",
    "binary_subset",
    "binary_evenodd_subset",
    "binary_evenodd_strong",
    "binary_similar",
    "binary_span_uncorrelated",
    "binary_span_weak",
    "binary_span_strong",
    "binary_mstr",
    "binary_pceil",
    "binary_circle",
    "choice_uncorrelated",
    "choice_weak",
    "choice_strong",
    "choice_subset",
    "choice_zigzag",
    "monaci_uncorrelated",
    "monaci_weak",
    "monaci_strong",
    "monaci_inverse",
    "monaci_subset",
    "gersing_independent",
    "gersing_proportional",
    "everyday_cents",
    "everyday_cents_99",
    "everyday_cents_fee",
    "everyday_cents_rate",
    "everyday_float_cents",
    "everyday_float_both",
    "everyday_few_values",
    "everyday_few_weights",
    "everyday_identical",
    "everyday_huge_group",
]

Family = Literal[OwnFamily, StandardClass]
