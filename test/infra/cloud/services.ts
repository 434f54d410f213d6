/** The AWS endpoint that functions call. It holds each call to its caller's policies, and passes S3's on to a real server. */
import { createHash } from "node:crypto";
import { request as httpRequest } from "node:http";
import { json, text } from "node:stream/consumers";
import { signerOf } from "./signature.ts";

const S3_ACTIONS = {
  GET: "s3:GetObject",
  HEAD: "s3:GetObject",
  PUT: "s3:PutObject",
  DELETE: "s3:DeleteObject",
};
const KMS_ACTIONS = { GET: "kms:Decrypt", PUT: "kms:GenerateDataKey" };
const NO_CHECKSUM =
  "Content-MD5 OR x-amz-checksum- HTTP header is required for Put Object requests with Object Lock parameters";

export function servicesOf(cloud) {
  function s3(request, response, { keyId, region }) {
    const [, name, key = ""] = /^\/([^/?]+)(?:\/([^?]*))?/.exec(request.url);
    const bucket = cloud.buckets.get(name);
    const fail = (status, code, message = "") =>
      response.writeHead(status).end(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`);
    if (!bucket) return fail(404, "NoSuchBucket");
    if (cloud.lostRegions.has(bucket.region)) return request.destroy();
    if (bucket.region !== region) return fail(301, "PermanentRedirect");

    const { headers, method, url } = request;
    const facts = {
      "s3:ResourceAccount": bucket.account,
      "kms:ViaService": `s3.${region}.amazonaws.com`,
    };
    const arn = `arn:aws:s3:::${name}`;
    const object = `${arn}/${decodeURIComponent(key)}`;
    const needs = [
      key
        ? [S3_ACTIONS[method], object]
        : [method === "GET" ? "s3:ListBucket" : `s3:${method} a bucket`, arn],
      // Without the first, an absent key is 403. A condition on the ETag takes the second.
      ...(S3_ACTIONS[method] === "s3:GetObject" ? [["s3:ListBucket", arn]] : []),
      ...(headers["if-match"] ? [["s3:GetObject", object]] : []),
      ...(bucket.kmsKey && key && KMS_ACTIONS[method] ? [[KMS_ACTIONS[method], bucket.kmsKey]] : []),
    ];
    const isAllowed = bucket.keyId
      ? bucket.keyId === keyId
      : needs.every(([action, resource]) => cloud.authorise(keyId, action, resource, facts));
    if (!isAllowed) return fail(403, "AccessDenied");
    if (bucket.objectLock && method === "PUT" && !headers["content-md5"]) {
      request.resume();
      return fail(400, "InvalidRequest", NO_CHECKSUM);
    }
    const onward = httpRequest(cloud.s3.endpoint, { method, path: url, headers }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      response.on("close", () => answer.resume());
    });
    request.on("error", () => onward.destroy()).pipe(onward.on("error", () => response.destroy()));
  }

  async function lambda(request, response, { keyId, region }) {
    const arn = `arn:aws:lambda:${region}:${cloud.account}:function:${request.url.split("/")[3]}`;
    const event = await json(request);
    if (!cloud.authorise(keyId, "lambda:InvokeFunction", arn)) return response.writeHead(403).end("{}");
    if (request.headers["x-amz-invocation-type"] !== "Event") return response.writeHead(400).end("{}");
    cloud.invokeLater(arn, event);
    response.writeHead(202).end();
  }

  async function secretsmanager(request, response, { keyId, region }) {
    const { SecretId: id } = await json(request);
    const arn = id.startsWith("arn:")
      ? id
      : `arn:aws:secretsmanager:${region}:${cloud.account}:secret:${id}-AbCdEf`;
    const action = request.headers["x-amz-target"].replace(".", ":");
    if (!cloud.authorise(keyId, action, arn)) return response.writeHead(400).end('{"__type":"AccessDenied"}');
    const SecretString = cloud.secrets.get(id.startsWith("arn:") ? id : `${region}:${id}`);
    if (!SecretString) return response.writeHead(400).end('{"__type":"ResourceNotFoundException"}');
    response.end(JSON.stringify({ SecretString }));
  }

  async function sqs(request, response, { keyId }) {
    const { QueueUrl, MessageBody, DelaySeconds } = await json(request);
    const action = request.headers["x-amz-target"].replace("AmazonSQS.", "sqs:");
    if (!cloud.authorise(keyId, action, QueueUrl))
      return response.writeHead(400).end('{"__type":"AccessDenied"}');
    cloud.queues.send(QueueUrl, MessageBody, DelaySeconds);
    cloud.inBackground(cloud.queues.poll(cloud, QueueUrl));
    response.end(JSON.stringify({ MD5OfMessageBody: createHash("md5").update(MessageBody).digest("hex") }));
  }

  return async (request, response) => {
    const signer = signerOf(request);
    if (signer.service) return { s3, lambda, secretsmanager, sqs }[signer.service](request, response, signer);
    // The presigned URL at which a custom resource answers.
    if (request.headers["content-type"]) return response.writeHead(403).end();
    cloud.answers.push(JSON.parse(await text(request)));
    response.end();
  };
}
