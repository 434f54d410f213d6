/** One name for a store's APIs. Route 53 answers with the first, and with the second while the first is not ready. */
import { Stack } from "aws-cdk-lib";
import { DomainName, EndpointType, type RestApi, SecurityPolicy } from "aws-cdk-lib/aws-apigateway";
import { Certificate, CertificateValidation } from "aws-cdk-lib/aws-certificatemanager";
import { CfnHealthCheck, CfnRecordSet, HostedZone } from "aws-cdk-lib/aws-route53";
import { Construct } from "constructs";
import { hostOf } from "./gateway.ts";
import { refusal, withStandIns } from "./layout.ts";
import type { Domain } from "./props.ts";

const HOST_NAME = /^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z0-9-]{2,}$/;
/** By an API's place among the store's. A failover record has no third. */
const FAILOVERS = ["PRIMARY", "SECONDARY"];

export const servesDomain = (rank: number) => rank < FAILOVERS.length;

export function addDomain(
  parent: Construct,
  api: RestApi,
  { name, hostedZoneId }: Domain,
  rank: number,
): void {
  if (!HOST_NAME.test(withStandIns(name))) {
    throw refusal(`the domain ${JSON.stringify(name)} is not a name such as store.example.com`);
  }
  const scope = new Construct(parent, "Domain");
  const zone = HostedZone.fromHostedZoneId(scope, "Zone", hostedZoneId);
  const domain = new DomainName(scope, "Name", {
    domainName: name,
    certificate: new Certificate(scope, "Certificate", {
      domainName: name,
      validation: CertificateValidation.fromDns(zone),
    }),
    endpointType: EndpointType.REGIONAL,
    securityPolicy: SecurityPolicy.TLS_1_2,
    mapping: api,
  });
  // The alias's own health is only the gateway's. This check goes through a function to the buckets.
  const check = new CfnHealthCheck(scope, "Check", {
    healthCheckConfig: {
      type: "HTTPS",
      fullyQualifiedDomainName: hostOf(api),
      resourcePath: `/${api.deploymentStage.stageName}/ready`,
      enableSni: true,
      requestInterval: 30,
      failureThreshold: 2,
    },
  });
  new CfnRecordSet(scope, "Record", {
    hostedZoneId,
    name,
    type: "A",
    setIdentifier: Stack.of(scope).region,
    failover: FAILOVERS[rank],
    healthCheckId: check.attrHealthCheckId,
    aliasTarget: {
      dnsName: domain.domainNameAliasDomainName,
      hostedZoneId: domain.domainNameAliasHostedZoneId,
      evaluateTargetHealth: true,
    },
  });
}
