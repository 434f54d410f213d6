"""Writes a partitioned Parquet dataset with pyarrow, and reads back all that were written so far."""
import json
import os
import sys

import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow import fs

url, name, *earlier = sys.argv[1:]
s3 = fs.S3FileSystem(endpoint_override=url, region="us-east-1", allow_bucket_creation=True)
rows = 300_000
table = pa.table({"n": range(rows), "city": ["Köln", "San José", "a=b"] * (rows // 3)})

s3.create_dir("lake")
ds.write_dataset(table, f"lake/{name}", filesystem=s3, format="parquet", partitioning=["city"], partitioning_flavor="hive")


def summary(dataset_name):
    dataset = ds.dataset(f"lake/{dataset_name}", filesystem=s3, partitioning="hive")
    return {
        "files": len(dataset.files),
        "isSame": dataset.to_table().sort_by("n").equals(table),
        "filtered": dataset.count_rows(filter=ds.field("city") == "Köln"),
    }


print(json.dumps([summary(each) for each in [name, *earlier]]), flush=True)
# Arrow's threads now and then abort the interpreter while it shuts down.
os._exit(0)
