"""Many runs, in parallel and resumably, and their summary.

`plan` crosses what was asked for, `ledger` knows what of it is done, `runners` deal out the rest as
`tasks`, and `summary` turns the ledger into rows. `conduct` does these in turn.
"""

# The defaults: seeds for each case, fields of each kind, and seconds for each solve.
RUNS = 10
FIELDS = 10
TIME_LIMIT = 10.0
# The settings that are not crossed. Any other takes a list.
SINGLE = ("seed", "max_moves", "per_sensor")
