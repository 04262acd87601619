// A new site gets a copy of the contract in place of this file.
export type * from "../../../conveyor/contract.d.ts";
