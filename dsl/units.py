"""Units of time and rate. A dimension is a power of time: 1 for a time, -1 for a rate, 0 for a plain number."""

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365 * DAY
MONTH = YEAR / 12

_TIME_SPELLINGS = {
    1e-9: "ns nanosecond nanoseconds",
    1e-6: "us µs μs usec microsecond microseconds",
    1e-3: "ms msec msecs millis millisecond milliseconds",
    1.0: "s sec secs second seconds",
    MINUTE: "min mins minute minutes",
    HOUR: "h hr hrs hour hours",
    DAY: "d day days",
    7 * DAY: "w wk wks week weeks",
    MONTH: "mo mos mth mths month months",
    YEAR: "y yr yrs year years",
}
SECONDS = {word: seconds for seconds, words in _TIME_SPELLINGS.items() for word in words.split()}
PER_SECOND = {"rps": 1.0, "qps": 1.0, "tps": 1.0, "hz": 1.0, "rpm": 1 / MINUTE, "fit": 1e-9 / HOUR}
COUNTED_THINGS: tuple[str, ...] = (
    "req",
    "reqs",
    "request",
    "requests",
    "msg",
    "msgs",
    "messages",
    "ops",
    "calls",
    "events",
)
COUNTED_THINGS += ("tx", "txn", "transactions", "queries", "jobs", "items", "failures", "times")
AMBIGUOUS_M = ("the unit 'm' could mean minutes or months", "write 'min' or 'month'")


def describe_dimension(dimension: int) -> str:
    return {0: "a plain number", 1: "a time", -1: "a rate"}.get(dimension, f"a time to the power {dimension}")
