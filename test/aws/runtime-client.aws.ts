/** The showcase, with every bundle run by aws-lambda-ric. */
import "../infra/showcase.ts";
