/** The protocol's rules. Each has a model that must fail without it. */
export const RULES = {
  "write-above": "a plain write reads a quorum, and takes a version above what it holds",
  "write-back": "a read writes a plain version back unless a quorum has it",
  prepare: "a swap takes its base from a quorum that has promised its ballot",
  "keep-promises": "a plain write keeps the acceptor's state as it finds it",
  "above-accepted": "a plain write's version is above accepted ones too",
  "finish-by-ballot": "a read finishes an accepted value by a ballot, never by write-back",
  "swap-follows-base": "a swap's version comes directly after its base, below every later plain write",
  winners: "a proposer that has lost a ballot looks for its own id among the winners",
  "carry-winners": "the winners are those of the highest ballot, even where a plain version is above it",
  "choose-before-answer": "a proposer has its base chosen before it answers from it",
  "revision-below-swap": "a revision raises only the last part of a version",
  "revise-settled": "only a settled version is revised",
  "absence-needs-marker": "an absent copy counts only if the marker, read after it, is unchanged",
  "young-needs-marker": "a copy that was created within the last lease needs its marker read too",
  "confirm-before-ack":
    "a write that has counted a wiped voter, and then meets a higher version, is not acknowledged",
  "refilling-has-no-vote": "a voter has no vote until it is refilled",
  "no-vote-no-accept": "a voter that has no vote accepts no proposal, since it may have forgotten a promise",
  "refill-waits": "a refill begins only when the rounds that were under way at the wipe are over",
  "mend-by-ballot":
    "a refill or a change of voters copies only a chosen value, and runs a ballot for any other",
  "mend-promises":
    "a refill or a change of voters brings over the highest promise, even of a record with no value",
  "joint-quorum": "between two sets of voters comes a layout whose quorum is a majority of both",
  lease: "an answer counts only while the voter's marker is fresh and shows no higher layout",
  "change-waits": "a change of voters waits out the lease before it copies records",
  "drop-waits": "a change of voters waits out the lease before it drops the copies of former voters",
  "all-identical": "a tombstone is removed only if every voter holds it",
  grace: "a tombstone stays for a grace, which outlasts every plain write and write-back",
  "conditional-delete": "a copy is deleted only if it is unchanged",
  "create-at-floor": "a swap on an absent key takes its version from the floor",
  "empty-is-absent": "a copy that holds only a promise has its floor read afresh, like an absent one",
  "floor-is-promised": "an absent copy counts as having promised the floor",
  "creation-keeps-floor": "a plain write that creates a copy keeps that promise",
  "floor-is-old": "the floor is below the version of every plain write that is under way",
  "swept-winners": "a proposer that sent an accept below the floor cannot know its outcome",
} as const;

export type Rule = keyof typeof RULES;

/** Whether a rule is in force. */
export type Keeps = (rule: Rule) => boolean;
