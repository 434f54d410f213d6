"""Appends a row to a Delta table in each of several commits, and prints the table as it then is."""
import json
import os
import sys

import pyarrow as pa
from deltalake import CommitProperties, DeltaTable, write_deltalake

url, writer, commits = sys.argv[1:]
table = "s3://lake/events"
options = {"AWS_ENDPOINT_URL": url, "AWS_ALLOW_HTTP": "true", "AWS_REGION": "us-east-1"}
patient = CommitProperties(max_commit_retries=100)

for number in range(int(commits)):
    row = pa.table({"event": [f"{writer}-{number}"]})
    write_deltalake(table, row, mode="append", storage_options=options, commit_properties=patient)

delta = DeltaTable(table, storage_options=options)
print(json.dumps({"version": delta.version(), "events": delta.to_pyarrow_table()["event"].to_pylist()}), flush=True)
# Arrow's threads now and then abort the interpreter while it shuts down.
os._exit(0)
