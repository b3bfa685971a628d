"""Room for what grows with the log's length, and so must not be kept in memory."""

import sqlite3


def scratch_database(tables: str) -> sqlite3.Connection:
    """A private database with a few megabytes of cache.

    SQLite spills the rest to a file in TMPDIR that has no name, so not even a kill leaves it behind. Nothing
    is lost with it: all that it holds is read from Kafka again at the next start.
    """
    database = sqlite3.connect("", check_same_thread=False)
    database.executescript(f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -16000; {tables}")
    return database
