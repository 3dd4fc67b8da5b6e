"""The largest inputs that are accepted. docs/operations.md lists them."""

JOBS = 20_000
MODES = 50
RESOURCES = 2_000
SKILLS = 200  # Of one resource.
CREW = 60  # Of one mode. The kernels keep a bit for each.
CANDIDATES = 2_000_000  # For all modes of all open jobs together.
HORIZON = 100_000
UNITS = 100_000_000
UNITS_IN_PARTS = 10_000_000  # The kernels count such a resource in percent, in 32 bits.
COST = 1_000_000_000
ID_LENGTH = 200
TEXT_LENGTH = 2_000
FILE_BYTES = 50 * 2**20
FILES = 200  # In one upload.
UNPACKED_BYTES = 200 * 2**20
JSON_CONTAINERS = 2_500_000  # The most jobs, with the most modes, need 2.1 million.
JSON_VALUES = 8_000_000
BATCH = 10_000
BACKLOG = 100_000
TIME_LIMIT = 3_600
PROFILE_CELLS = 30_000_000
RISK_JOBS = 1_500
RISK_RUNS = 10_000
RESOURCES_TRIED = 40
TRIAL_MOVES = 10_000_000
