"""Runs moto on loopback, and prints its URL. The arguments are the URL that runs a function, and a scratch folder.

moto wants Docker for a function, and its CloudFormation lacks a few resource types. Only that is filled in here, so
the templates deploy unchanged.
"""
import io
import json
import os
import sys
import urllib.request
import zipfile
from types import SimpleNamespace

from moto import settings
from moto.awslambda.models import LambdaFunction
from moto.cloudformation import parsing
from moto.cloudformation.responses import CloudFormationResponse
from moto.secretsmanager.models import secretsmanager_backends
from moto.server import ThreadedMotoServer

RUNNER, SCRATCH = sys.argv[1:]
create_resource = parsing.parse_and_create_resource
take_answer = CloudFormationResponse.process_cfn_response


def resource_named(name):
    return SimpleNamespace(physical_resource_id=name, is_created=lambda: True)


def create_any_resource(logical_id, resource, resources, account_id, region_name):
    properties = resource.get("Properties", {})
    if resource["Type"] == "AWS::ApiGateway::Stage":
        return resource_named(properties["StageName"])
    if resource["Type"] == "AWS::CloudWatch::Dashboard":
        return None
    if resource["Type"] == "AWS::SecretsManager::Secret":
        return create_secret(properties.get("Name", logical_id), properties, account_id, region_name)
    return create_resource(logical_id, resource, resources, account_id, region_name)


def create_secret(name, properties, account, region):
    created = secretsmanager_backends[account][region].create_secret(
        name=name,
        secret_string=os.urandom(32).hex(),
        secret_binary=None,
        description=None,
        tags=[],
        kms_key_id=None,
        client_request_token=None,
        replica_regions=properties.get("ReplicaRegions", []),
        force_overwrite=False,
    )
    return resource_named(json.loads(created)["ARN"])


def invoke(function, event=None):
    """Has the code that the CDK uploaded run, with the environment that CloudFormation gave it."""
    folder = os.path.join(SCRATCH, function.region, function.function_name)
    if not os.path.isdir(folder):
        zipfile.ZipFile(io.BytesIO(function.code_bytes)).extractall(folder)
    call = {
        "folder": folder,
        "region": function.region,
        "arn": function.function_arn,
        "name": function.function_name,
        "handler": function.handler,
        "variables": function.environment_vars,
        "timeoutSeconds": int(function.timeout),
        "event": event,
    }
    with urllib.request.urlopen(RUNNER, json.dumps(call).encode()) as answer:
        outcome = json.load(answer)
    return outcome["output"], outcome["failed"], ""


def take_answer_in_its_region(response):
    """A custom resource's answer is not signed, so moto would look for its stack in us-east-1."""
    response.region = response.path.split("/")[1].removeprefix("cloudformation_")
    return take_answer(response)


CloudFormationResponse.process_cfn_response = take_answer_in_its_region
parsing.parse_and_create_resource = create_any_resource
LambdaFunction._invoke_lambda = invoke
server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
server.start()
host, port = server.get_host_and_port()
# Where a custom resource sends its answer.
settings.moto_server_host = lambda: f"http://{host}"
settings.moto_server_port = lambda: str(port)
print(f"http://{host}:{port}", flush=True)
sys.stdin.read()
