declare module "seek-bzip" {
  interface Input {
    readByte(): number;
    read(buffer: Uint8Array, offset: number, length: number): number;
    eof(): boolean;
  }

  const library: {
    decode(input: Input, output: { writeByte(byte: number): void }, isMultistream: boolean): void;
  };
  export default library;
}
