import type { InputError } from "../../protocol/errors.ts";
import { Row } from "../text/row.ts";

/** Makes the error for a cause, with the place in the file. */
export type Fault = (cause: string) => InputError;

/** Reads one column's numbers from texts, by the rules for numbers in tables. */
export class NumberField extends Row {
  private fault: Fault = (cause) => super.error(cause);

  override error(cause: string): InputError {
    return this.fault(cause);
  }

  /** Refuses a negative number. */
  read(text: string, what: string, fault: Fault): number {
    this.fault = fault;
    this.begin(text, 0);
    this.add(0, text.length);
    return this.weight(0, what);
  }
}
