"""The parameters of the searches. They change how soon a solve ends, and never what it may claim.

Work is deterministic: one unit is a step of the depth-first search or of the dynamic programme, about 20 ns at most.
"""

from dataclasses import dataclass


# With so many fields, methods that nothing uses would add milliseconds to every start.
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SearchParams:
    # The names of the techniques that are switched off.
    disabled: frozenset[str] = frozenset()
    # After a stop, the certificate keeps only as much proof as the checker follows in a few seconds.
    quick_check_cost: int = 5_000_000

    # One budget. With no more thresholds than this, a pass over them costs next to nothing.
    few_thresholds: int = 256
    # The checker replays this many steps in about the time that it takes to start, and to set up a tree.
    plain_proof_steps: int = 200_000
    plain_proof_steps_per_option: int = 20

    # The dynamic programme. Its first round is all that an easy knapsack needs.
    dp_first_steps: int = 20_000
    dp_first_steps_per_option: int = 2
    dp_first_turns: int = 64
    dp_first_states: int = 4096
    dp_first_trail: int = 65_536
    # A few hundredths of a second of work, on machine integers and on Python's.
    dp_steps_per_call: int = 4_000_000
    dp_slow_steps_per_call: int = 20_000
    # With fewer steps than this, a heuristic or a long shot is not worth setting up.
    dp_least_steps: int = 32_000
    dp_shortest_beam: int = 256

    # A split waits until the dynamic programme has had as many steps as it costs to judge.
    rounding_split_steps: int = 150_000
    rounding_split_steps_per_option: int = 10
    # A bonus gives a split its multiplier. Without one, finding that takes several LPs.
    pattern_split_steps: int = 60_000
    # A pattern that the moves do not follow is seldom sharp, and waits longer.
    pattern_split_steps_per_option: int = 200

    # Several constraints: presolve and the root.
    presolve_passes: int = 8
    # Probing ends after so much work since it last dropped an option, or so much in all.
    probing_patience: int = 50_000
    probing_most_work: int = 2_000_000
    # How often the root LP moves to the thresholds of its own point, if it is feasible and if it is not.
    root_centrings: int = 3
    root_centrings_for_feasibility: int = 12
    # For a knapsack relaxation that is not the whole problem, which must not keep the rest waiting.
    knapsack_relaxation_work: int = 20_000_000

    # Our simplex keeps a dense inverse, for at most so many binding rows. HiGHS takes an LP that needs more.
    simplex_most_rows: int = 2000
    # It also takes one that has more rows than this, if our simplex has not solved it in so much work.
    highs_least_rows: int = 160
    simplex_most_work: int = 20_000_000
    simplex_work_per_call: int = 1_000_000
    # An LP with more rows than this keeps its matrix by rows too, perturbs its gains, and propagates at each node.
    few_rows: int = 12
    # With more rows than this, branches are chosen by pseudocosts and not by penalties.
    penalty_most_rows: int = 12
    # A branch is tried out until its pseudocosts rest on so many lessons, in a proof and in a short search.
    reliability: int = 2
    short_reliability: int = 0
    # Among many rows, a count must have so many terms to be branched on.
    shortest_count: int = 20

    # Each pivot doubles a box's corners. The sums beyond these get the weaker protection Γ·low + Σ (d − high)⁺.
    box_most_pivots: int = 5
    # A box is searched as it is once its width can cost no more than this share of the gap.
    box_negligible_loss: float = 0.05
    # With so few options to choose from, there are hardly more selections than boxes.
    box_few_choices: int = 16

    # The first cutoff leaves about this many options to choose from, and one more for each row with a dual.
    aspiration_first_choices: int = 12
    aspiration_most_row_choices: int = 40
    # Each search under a cutoff is meant to do this many times the work of the last.
    aspiration_growth: float = 4.0
    # After so much work on one node it is worth branching on sums.
    branching_sums_work: int = 400_000
    most_branching_sums: int = 8

    # After so much work on one node it is worth a try with cuts.
    cuts_work: int = 500_000
    # The rounds get so much work for each unit of the node's search, which goes on meanwhile.
    cut_work_ratio: float = 3
    most_cut_rounds: int = 100
    # The rounds end once so many in a row have added no more than this share to their gain.
    cut_patience: int = 4
    cut_stall: float = 0.01
    # Cuts must gain this share of the gap that search has closed: in all, and for each round.
    cut_least_gain: float = 0.75
    cut_least_pace: float = 0.035
    # A cut is dropped once it has been slack for more rounds than this.
    oldest_cut: int = 2
    # The conflicts between options are kept in a square table.
    clique_most_options: int = 3000

    depth_first_stack_entries: int = 2**22
    depth_first_record: int = 2**12
    depth_first_first_slice: int = 6_250
    depth_first_longest_slice: int = 1_000_000

    # The heuristics' share of the work beyond a delay. It falls to the lesser one as they fail.
    heuristic_share: float = 0.4
    heuristic_least_share: float = 0.08
    heuristic_patience: int = 12
    heuristic_delay: int = 200_000
    # A search that has done so much work, and still has such a gap, may never end. Its heuristics get a larger share,
    # unless the gap is too small to matter.
    long_search_work: int = 300_000_000
    long_search_gap: float = 1e-3
    long_search_least_gap: float = 5e-5
    long_search_share: float = 0.55
    # Boxes are narrowed by the incumbent, so heuristics go first, for so many calls or so many failures in a row.
    heuristic_first_calls: int = 8
    heuristic_first_failures: int = 2
    heuristic_calls_per_reference_lp: int = 4

    # The work of the opening. It goes first in a model with many rows, from these sizes on: rows times entries.
    opening_work: int = 5_000_000
    opening_many_rows: int = 160
    opening_size_for_lp: int = 20_000_000
    opening_size_for_presolve: int = 40_000_000

    # The dearer heuristics wait until the search has done so much work. A local search pauses after each slice.
    hard_search_work: int = 3_000_000
    local_search_slice: int = 1_000_000
    most_good_plans: int = 8

    lns_first_choices: int = 40
    lns_first_work: int = 60_000
    lns_most_work: int = 2_000_000

    beam_choices: int = 400
    beam_most_rows: int = 40
    beam_first_width: int = 300
    beam_most_width: int = 50_000
    # What a beam costs for each group, and for each state that it keeps there.
    beam_group_work: int = 5000
    beam_state_work: int = 10

    # After so much work it is worth pricing a few linking rows, unless a block keeps more than this share of groups.
    linking_work: int = 6_000_000
    most_linking_rows: int = 4
    largest_block: float = 0.7
    # Tiny blocks are searched together, since each search has a fixed cost.
    most_blocks: int = 400
    # With so few groups, a depth-first search is over before another kind has started.
    tiny_block: int = 6
    # The work that a block gets at a time.
    block_turn: int = 500_000
    dantzig_wolfe_iterations: int = 16
    # How far the duals may move from the best ones at first, as a share of their size.
    dantzig_wolfe_trust_radius: float = 0.03
    # An iteration may end once its blocks' own gaps add up to this share of the whole gap.
    dantzig_wolfe_block_gap: float = 0.1
    restricted_master_work: int = 300_000

    # Blocks are merged if they hold so many rows, and leave no more links than this.
    block_least_rows: int = 8
    block_most_links: int = 200
    block_most_groups: int = 256
    # The tree goes first, for the delay, with no more rows than the first figure. Up to the second, it may.
    block_first_above_rows: int = 40
    block_always_first_above_rows: int = 1500
    block_delay: int = 4_000_000
    # What the diagram of one block may take, and all of them. The checker may need as much.
    block_most_tries: int = 1_000_000
    block_most_edges: int = 6_000_000
    # A row that could leave more rooms than this is left out of the diagram, and tested on each path.
    block_side_values: int = 200
    # For one search of one block's paths, and for one whose outcome only guides the master LP.
    block_rough_steps: int = 3000
    block_most_steps: int = 2_000_000
    block_most_steps_in_all: int = 12_000_000
    # All `merge` steps together, in the units of `Proof.cost`. Each is at most about ten of the checker's `work`.
    block_most_checker_cost: int = 100_000_000
    # A pricing of all blocks is slow if it takes more steps than this.
    block_slow_steps: int = 200_000
    # All combinations are listed if they have at most so many picks for each option, and so many more.
    block_outright_picks: int = 2000
    block_outright_share: float = 1.0
    block_master_iterations: int = 300
    # The combinations of a first listing, beyond one for each block. The picks of the longest, and their entries.
    block_first_spare: int = 150
    block_spare_per_link: int = 15
    block_most_picks: int = 500_000
    block_most_entries: int = 5_000_000
    # Before a listing of so many, a large model gets a good plan.
    block_long_spare: int = 10_000
    # A listing that leaves a gap gives way to a longer one after so much work for each of its combinations.
    block_patience: int = 5000
    # The work that promising blocks have to themselves. It grows with the model, as the cost of the tree's root does.
    block_head_start_per_entry: int = 4000
