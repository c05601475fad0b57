import { packTexts, unpackTexts } from "../payload.ts";

/** Begins a payload that is a piece of a message. The next whole text ends that message. */
const PIECE = "p";

/** Messages that wait to be sent, and leave as payloads of a limited size. */
export class MessageQueue {
  /** With one more for each message, so that empty ones count too. */
  characters = 0;
  private readonly texts: string[] = [];

  get nextLength(): number {
    return this.texts[0]?.length ?? 0;
  }

  push(text: string): void {
    this.texts.push(text);
    this.characters += text.length + 1;
  }

  /** The queue must not be empty. A message over the limit goes alone, unless it may be split. */
  take(maxCharacters: number, maySplit: boolean): string {
    const { texts } = this;
    const [first] = texts;
    if (maySplit && first.length > maxCharacters) {
      texts[0] = first.slice(maxCharacters);
      this.characters -= maxCharacters;
      return PIECE + packTexts([first.slice(0, maxCharacters)]);
    }
    let count = 1;
    let taken = first.length + 1;
    while (count < texts.length && taken + texts[count].length <= maxCharacters) {
      taken += texts[count++].length + 1;
    }
    this.characters -= taken;
    return packTexts(texts.splice(0, count));
  }
}

/** Turns a queue's payloads, given in order, back into its messages. */
export class MessageReader {
  private begun = "";

  read(payload: string): string[] {
    if (payload === "") return [];
    if (payload.startsWith(PIECE)) {
      this.begun += unpackTexts(payload.slice(PIECE.length))[0];
      return [];
    }
    const texts = unpackTexts(payload);
    texts[0] = this.begun + texts[0];
    this.begun = "";
    return texts;
  }
}
