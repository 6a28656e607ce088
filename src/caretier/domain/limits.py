"""The largest input that is accepted. docs/reference/scenario.md lists these for users."""

MAX_FILE_BYTES = 200_000_000
MAX_SETTINGS_BYTES = 1_000_000
MAX_TIERS = 20
MAX_CLASSES = 50
MAX_FUTURES = 20
MAX_ASSUMPTIONS, MAX_ASSUMPTION_NAME = 20, 50
MAX_REFERRALS = 200
MIN_TRAVEL_POWER, MAX_TRAVEL_POWER = 0.1, 2
MAX_PARTS_OF_A_DAY = 288
MAX_SERVICE_CV = 10
MAX_DRAWS = 10_000
MAX_SITES = 50_000
# Zones × classes × sites × tiers, which bounds the memory that the choice weights take.
MAX_PAIRS = 100_000_000
MAX_PAIRS_BOUNDED = 10_000_000  # In reach. With more, a search has no bound.
MAX_TRAVEL_PAIRS = 25_000_000
MIN_SPEED, MAX_SPEED = 0.1, 1000  # Km/h.
MAX_PROVENANCE = 5000
MAX_SERVERS = 100_000
MAX_SERVERS_IN_ALL = 50_000_000
# Numbers of servers, other than its base, that a hospital could have, over all sites and tiers.
MAX_LEVELS = 1_000_000
MAX_WORKFORCES = 20
MAX_YEARS = 30
MAX_ATTEMPTS = 10
MAX_PATIENTS_A_REPLICATION = 2_000_000_000
MAX_PATIENTS_A_CALL = 200_000_000_000
MIN_PATIENTS_A_REPLICATION = 10
MAX_HOURS = 1_000_000
MAX_REPLICATIONS = 10_000
MAX_CANDIDATES = 2_000_000
MAX_WORKERS = 256
CHUNK_BYTES = 1_000_000
MAX_MESSAGE_BYTES = 64_000_000
MAX_UPLOAD_BYTES = 256_000_000
MAX_RESTORE_BYTES = 512_000_000
MAX_PLANS_A_CALL = 10_000
MAX_PROBABILITIES_A_CALL = 1_000_000
# Flows from a zone to a hospital: those that an evaluation lists, and those that a run keeps of each network.
MAX_FLOWS, MAX_FLOWS_RECORDED = 3_600_000, 200_000
MAX_OUTLINE_POINTS = 500_000
# A recorded comparison: an option's name, and the flows and the replications of all its networks together.
MAX_OPTION_NAME, MAX_FLOWS_COMPARED, MAX_REPLICATIONS_COMPARED = 80, 1_000_000, 20_000
MAX_STREAMS = 100
MAX_CONCURRENT_CALLS = 200
MAX_REQUEST_ID_LENGTH = 200
MAX_SEED = 2**63 - 1
# Far above any real amount, and small enough that no product of such amounts overflows.
MAX_AMOUNT = 1e18
MAX_UTILITY = 1e6
MIN_SERVICE_RATE = 1e-9
MIN_SIZE = 1e-9
