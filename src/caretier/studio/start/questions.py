"""The keys that the forms ask for, in a planner's words. What each may be is for the scenario's own checks to say."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from caretier.client.drafting.preview import Preview
from caretier.client.drafting.revision import Key, Revision


class Question(NamedTuple):
    """An empty answer takes the key out. `kind` may be the choices, by value. A "flag" that is ticked is `ticked`."""

    key: Key
    name: str
    unit: str = ""
    help: str = ""
    kind: Literal["number", "text", "flag"] | Mapping[str, str] = "number"
    is_main: bool = False  # The others are folded away, unless they must be supplied.
    may_be_empty: bool = False  # Although a draft asks for it.
    ticked: object = True


class Group(NamedTuple):
    title: str
    questions: list[Question]
    more: str  # What the folded ones are about.


_SHARE = "from 0 to 1"
_SYSTEMS = "EPSG:4326 is degrees, EPSG:27700 the British grid, and “plane” your own grid in metres."
_ENCODINGS = {
    "utf-8": "UTF-8",
    "windows-1252": "Western European",
    "windows-1250": "Central European",
    "windows-1251": "Cyrillic",
    "windows-1256": "Arabic",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_AS_FOUND = {"": "As found"}


def groups_of(revision: Revision) -> Iterator[Group]:
    money = str(revision.value("currency") or "money")
    yield Group("Budget and hours", list(_region(revision, money)), "Limits, trips and places to build")
    for name in revision.names("classes") or ["all"]:
        title = "Patients" if name == "all" else f"Patients: {name}"
        yield Group(title, list(_patients(revision, name)), "How they choose a hospital")
    for name in revision.names("tiers"):
        yield Group(f"Kind of hospital: {name}", list(_tier(revision, name, money)), "Staffing, waits and costs")
    yield Group("", list(_costs()), "The cost of going unserved, and the simulation")


def _region(revision: Revision, money: str) -> Iterator[Question]:
    yield Question(("name",), "Name", "", "Shown on every result.", "text", True)
    yield Question(("budget",), "Budget", money, "The most that a plan may spend, in all.", is_main=True)
    hours = "2920 is 8 hours a day, and 8760 is always."
    yield Question(("patients", "open_hours_per_year"), "Opening hours", "hours a year", hours, is_main=True)
    currency = "Such as EUR. Give it once the costs of travel, waiting and going unserved are in that money."
    yield Question(("currency",), "Currency", "", currency, "text")
    yield Question(("max_changes",), "Most changes", "sites", "Empty for no limit.")
    yield Question(("max_running_cost",), "Most running cost", f"{money} a year", "Of all hospitals together.")
    yield Question(("objective", "max_unserved_share"), "Most unserved", _SHARE, "0.05 allows 5% of patients.")
    for name in revision.names("workforce") or ["staff"]:
        staff = "Beyond today's, over all hospitals. At 0, staff can only move. Empty for no limit."
        yield Question(("workforce", name, "max_added"), f"Most added: {name}", "servers", staff)
    if revision.value("sites", "candidates") in (None, "zones") and not revision.value("travel", "file"):
        places = {"": "Only the sites in the tables", "zones": "Also in any zone"}
        yield Question(("sites", "candidates"), "Where one may build", kind=places)
    if revision.value("travel", "file"):
        unit = "What the numbers in the travel table are, such as minutes or km."
        yield Question(("travel", "unit"), "Unit of travel", "", unit, "text")
    elif revision.value("travel", "roads"):
        yield Question(
            ("travel", "mode"), "Patients travel", kind={"car": "By car", "bike": "By bike", "walk": "On foot"}
        )
    else:
        yield Question(
            ("travel", "metric"), "Trips", kind={"straight": "Straight lines", "rectilinear": "A street grid"}
        )
    yield Question(("provenance",), "Sources", "", "Where your data come from. Shown on every result.", "text")


def _patients(revision: Revision, name: str) -> Iterator[Question]:
    demand = "Last year's visits, divided by the people. It is 1 if your table counts visits already."
    yield Question(("classes", name, "visits_per_year"), "Demand", "visits a person a year", demand, is_main=True)
    decay = "Below 0. At -0.2, a hospital draws half as many patients for every 3.5 further."
    yield Question(("classes", name, "utility", "travel"), "Pull of nearness", f"for each {_trip(revision)}", decay)


def _tier(revision: Revision, name: str, money: str) -> Iterator[Question]:
    def ask(key: str, title: str, unit: str, help: str, *, main: bool = False) -> Question:
        return Question(("tiers", name, key), title, unit, help, is_main=main, may_be_empty=key == "build_cost")

    servers = "Doctors, rooms or beds: how many patients it treats at once. At 1, the capacity is the whole hospital's."
    yield ask("servers", "Servers", "a hospital", servers, main=True)
    rate = "What one server could treat if never idle. A visit of 15 minutes is 4, and a stay of four days 0.0104."
    yield ask("service_rate", "Capacity", "patients an hour", rate, main=True)
    yield ask("build_cost", "Price to build", money, "Empty if none may be built.", main=True)
    yield ask("close_cost", "Price to close", money, "It may be 0. Empty if none may be closed.", main=True)
    for other in (each for each in revision.names("tiers") if each != name):
        key, about = ("tiers", name, "upgrade_cost", other), "Empty if that is not allowed."
        yield Question(key, f"Price to upgrade from {other}", money, about, is_main=len(revision.names("tiers")) < 4)
    yield ask("min_servers", "Fewest servers", "a hospital", "Lets a plan remove servers, down to this many.")
    yield ask("max_servers", "Most servers", "a hospital", "Lets a plan add servers, up to this many.")
    yield ask("server_cost", "Price of a server", money, "Paid once from the budget, for each one added.")
    yield ask("running_cost", "Running cost", f"{money} a year", "For each hospital.")
    yield ask("max_wait", "Longest wait", "hours", "A patient who would wait longer leaves.")
    yield ask("max_travel", "Longest trip", revision.value("travel", "unit") or _trips(revision), "Empty for no limit.")
    yield ask("wait_cost", "Cost of waiting", "for each hour", "At 1, all costs are in hours of patients' time.")
    trip = "There and back. In hours of patients' time, a minute is 0.033 and a km about 0.05."
    yield ask("travel_cost", "Cost of travel", f"for each {_trip(revision)}", trip)
    if revision.value("tiers", name, "size") is not None:
        yield ask("size", "Size", "", "For a hospital that has none in your table.")


def _costs() -> Iterator[Question]:
    unserved = "At 20, with a cost of waiting of 1, it is as bad as waiting 20 hours."
    yield Question(("objective", "unserved_cost"), "Cost of going unserved", "for each patient", unserved)
    yield Question(("simulation", "warm_up"), "Warm-up", "hours", "Simulated before anything is measured.")
    yield Question(("simulation", "hours"), "Length of a simulation", "hours", "Long stays need a longer one.")


def _trips(revision: Revision) -> str:
    return "minutes" if revision.value("travel", "roads") or revision.value("travel", "speed") else "km"


def _trip(revision: Revision) -> str:
    return str(revision.value("travel", "unit") or _trips(revision)).removesuffix("s")


def reading_of(table: Preview) -> Iterator[Question]:
    """Those for how one table is read."""
    at = table.section
    if at == "travel":
        gaps = {"error": "Is a mistake", "unreachable": "Has no way"}
        yield Question((at, "missing"), "A pair that is left out", kind=gaps)
        down = _AS_FOUND | {"zones": "Zones", "sites": "Hospitals"}
        yield Question((at, "down"), "Down a wide table go", kind=down)
        clock = _AS_FOUND | {"h:mm": "Hours and minutes", "m:ss": "Minutes and seconds"}
        yield Question((at, "clock"), "A time such as 1:05 is", kind=clock)
    else:
        yield Question((at, "crs"), "Coordinate system", "", _SYSTEMS, "text", may_be_empty=True)
        scale = "Only for degrees that were multiplied, such as by 1000000."
        yield Question((at, "units_per_degree"), "Scale of the positions", "to a degree", scale, may_be_empty=True)
        yield Question((at, "trust_positions"), "Trust positions that look wrong", kind="flag")
        yield Question((at, "where", "position"), "Leave out rows with no position", kind="flag", ticked={"not": ""})
    yield Question((at, "header_row"), "Row of the headings", "", "Empty to find it.")
    yield Question((at, "label_rows"), "Rows of labels", "", "Under the headings, and to be skipped.")
    yield Question((at, "no_data"), "Code for no value", "", "Such as -999 or 99999.", "text")
    yield Question((at, "decimal"), "Decimal mark", kind=_AS_FOUND | {".": "A point: 1.5", ",": "A comma: 1,5"})
    if table.file.suffix.lower() in (".csv", ".tsv", ".txt", ".shp", ".dbf", ".zip"):
        yield Question((at, "encoding"), "Text", "", "Choose another if names look wrong.", _AS_FOUND | _ENCODINGS)
        separators = _AS_FOUND | {",": "Commas", ";": "Semicolons", "\t": "Tabs", "|": "Bars"}
        yield Question((at, "separator"), "Between cells", kind=separators)
