"""Runs statements in SQLite or DuckDB. Reads them as JSON, and prints the result of each."""

import json
import sqlite3
import sys
from typing import Any

import duckdb


def run(database: Any, sql: str) -> dict[str, Any]:
    try:
        cursor = database.execute(sql)
        names = [column[0] for column in cursor.description or []]
        return {"names": names, "rows": cursor.fetchall()}
    except (sqlite3.Error, duckdb.Error) as error:
        return {"error": str(error)[:500]}


database = sqlite3.connect(":memory:") if sys.argv[1] == "sqlite" else duckdb.connect()
if sys.argv[1] == "duckdb":
    database.execute("SET enable_progress_bar = false")
for line in sys.stdin:
    print(json.dumps(run(database, json.loads(line)), default=str), flush=True)
