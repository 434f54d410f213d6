/** A template's REST API on loopback: its methods, IAM authorisation, own refusals and proxy integrations. */
import { buffer } from "node:stream/consumers";
import { matches } from "./iam.ts";
import { Rejected, TooLarge } from "./lambda.ts";
import { buffered, eventOf, streamed, UnsupportedEncoding } from "./proxy.ts";
import { isSigned, signerOf } from "./signature.ts";

/** `mayInvoke(keyId, arn)` asks IAM, and `functionAt(arn)` finds a function. */
export function gatewayOf(stack, { mayInvoke, functionAt, isLocalStack }) {
  const [api] = stack.all("AWS::ApiGateway::RestApi");
  const [{ StageName: stage }] = stack.all("AWS::ApiGateway::Stage");
  const methods = methodsOf(stack);
  const isBinary = binaryTest(api.BinaryMediaTypes, isLocalStack);

  return async (request, response) => {
    function refuse(type) {
      const own = stack
        .all("AWS::ApiGateway::GatewayResponse")
        .find(({ ResponseType }) => ResponseType === type);
      const text = own.ResponseTemplates["application/json"];
      const headers = Object.entries(own.ResponseParameters ?? {}).map(([name, value]) => [
        name.replace("gatewayresponse.header.", ""),
        value.slice(1, -1),
      ]);
      response
        .writeHead(Number(own.StatusCode), Object.fromEntries(headers))
        .end(text.replace("$context.error.messageString", `"${type}"`));
    }

    const body = await buffer(request);
    const [, path, query] = new RegExp(`^/${stage}(/[^?]*)\\??(.*)$`).exec(request.url) ?? [];
    const method = methods.find(
      ({ HttpMethod, pattern }) => HttpMethod === request.method && pattern.test(path),
    );
    if (!method) return refuse("MISSING_AUTHENTICATION_TOKEN");
    const arn = `arn:aws:execute-api:${stack.region}:${stack.account}:${api.ref}/${stage}/${request.method}${path}`;
    if (method.AuthorizationType !== "NONE" && mayInvoke) {
      const { keyId } = signerOf(request);
      if (!keyId) return refuse("MISSING_AUTHENTICATION_TOKEN");
      if (!isSigned(request, body, stack.region, "execute-api")) return refuse("INVALID_SIGNATURE");
      if (!mayInvoke(keyId, arn)) return refuse("ACCESS_DENIED");
    }

    const target = /functions\/(.*)\//.exec(method.Integration.Uri)[1];
    const permits = ({ FunctionName, SourceArn }) => FunctionName === target && matches(SourceArn, arn);
    const relay = method.Integration.ResponseTransferMode === "STREAM" ? streamed : buffered;
    try {
      if (!stack.all("AWS::Lambda::Permission").some(permits))
        throw new Rejected(`it may not invoke ${target}`);
      const event = eventOf(request, body, { resource: method.path, path, query }, isBinary);
      await relay(functionAt(target), event, response, isBinary);
    } catch (error) {
      // These three are in the gateway's own words, whatever the template says.
      if (error instanceof TooLarge) response.writeHead(413).end("Request Too Long");
      else if (error instanceof UnsupportedEncoding) response.writeHead(415).end();
      else if (error instanceof Rejected) response.writeHead(500).end('{"message": "Internal server error"}');
      else if (response.headersSent) response.destroy();
      else response.writeHead(502).end(error.message);
    }
  };
}

/** A method with fewer parameters in its path comes first. */
function methodsOf(stack) {
  const resources = new Map(
    stack.all("AWS::ApiGateway::Resource").map((resource) => [resource.ref, resource]),
  );
  const pathOf = (ref) =>
    resources.has(ref) ? `${pathOf(resources.get(ref).ParentId)}/${resources.get(ref).PathPart}` : "";
  return stack
    .all("AWS::ApiGateway::Method")
    .map((method) => ({ ...method, path: pathOf(method.ResourceId) }))
    .map((method) => {
      const source = method.path.replace(/\{\w+(\+?)\}/g, (_, greedy) => (greedy ? ".+" : "[^/]+"));
      return { ...method, pattern: new RegExp(`^${source}$`) };
    })
    .sort((a, b) => a.path.split("{").length - b.path.split("{").length);
}

/** LocalStack 4.14.0 skips a type that starts with a star: `mime_type_matches_binary_media_types` in its source. */
function binaryTest(types, isLocalStack) {
  const patterns = types.filter((type) => !(isLocalStack && type.startsWith("*")));
  return (header = "/") => patterns.some((pattern) => matches(pattern, header.split(/[,;]/)[0]));
}
