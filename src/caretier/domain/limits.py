"""The largest input that is accepted. docs/scenario.md lists these for users."""

MAX_FILE_BYTES = 200_000_000
MAX_SETTINGS_BYTES = 1_000_000
MAX_TIERS = 20
MAX_CLASSES = 50
MAX_SITES = 50_000
# Zones × classes × sites × tiers, which bounds the memory that the choice weights take.
MAX_PAIRS = 100_000_000
MAX_ATTEMPTS = 10
MAX_PATIENTS_A_REPLICATION = 2_000_000_000
MAX_HOURS = 1_000_000
MAX_REPLICATIONS = 10_000
MAX_CANDIDATES = 2_000_000
MAX_WORKERS = 256
MAX_SEED = 2**63 - 1
# Far above any real amount, and small enough that no product of such amounts overflows.
MAX_AMOUNT = 1e18
MAX_UTILITY = 1e6
MIN_SERVICE_RATE = 1e-9
