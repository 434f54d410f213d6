"""Makes a bucket that one origin may use, and prints what boto3 presigns for it, with each kind of signature."""
import json
import sys

import boto3
from botocore.config import Config

url, origin = sys.argv[1:]
default = boto3.client("s3", endpoint_url=url, region_name="us-east-1")
version4 = boto3.client("s3", endpoint_url=url, region_name="us-east-1", config=Config(signature_version="s3v4"))

default.create_bucket(Bucket="inbox")
rule = {"AllowedOrigins": [origin], "AllowedMethods": ["GET", "PUT"], "AllowedHeaders": ["*"], "ExposeHeaders": ["ETag"]}
default.put_bucket_cors(Bucket="inbox", CORSConfiguration={"CORSRules": [rule]})


def presigned(s3, folder):
    note = {"Bucket": "inbox", "Key": f"{folder}/a b+é.txt"}
    redirect = {"success_action_redirect": f"{origin}/thanks"}
    return {
        "folder": folder,
        "form": s3.generate_presigned_post("inbox", folder + "/${filename}", redirect, [redirect]),
        "put": s3.generate_presigned_url("put_object", {**note, "ContentType": "text/plain", "Metadata": {"by": "me"}}),
        "get": s3.generate_presigned_url("get_object", {**note, "ResponseContentDisposition": "inline; a=b"}),
    }


print(json.dumps([presigned(default, "v2"), presigned(version4, "v4")]))
