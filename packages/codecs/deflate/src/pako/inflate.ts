import type { ByteInput, Chunks, Context } from "@holdall/core";
import { corrupt, truncated } from "@holdall/core/kit";
import {
  Z_BUF_ERROR,
  Z_FINISH,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  ZStream,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateSetDictionary,
} from "pako";
import { longerThan } from "../inflate/inflater";
import { give, RAW_WINDOW_BITS, step } from "./stream";

function inflater(dictionary: Uint8Array | undefined): ZStream {
  const stream = new ZStream();
  zlibInflateInit2(stream, RAW_WINDOW_BITS);
  if (dictionary) zlibInflateSetDictionary(stream, dictionary);
  return stream;
}

function checkStatus(stream: ZStream, status: number): void {
  if (status !== Z_OK && status !== Z_BUF_ERROR) throw corrupt(`The deflate data is damaged: ${stream.msg}`);
}

export async function* inflate(input: ByteInput, dictionary: Uint8Array | undefined, { bufferSize }: Context): Chunks {
  const stream = inflater(dictionary);
  let size = Math.min(bufferSize, 16 * 1024);
  for await (const chunk of input) {
    give(stream, chunk);
    do {
      const [status, output] = step(stream, size, () => zlibInflate(stream, Z_NO_FLUSH));
      if (status === Z_STREAM_END) input.unread(chunk.subarray(stream.next_in));
      if (output.length) yield output;
      if (status === Z_STREAM_END) return;
      checkStatus(stream, status);
      if (!stream.avail_out) size = Math.min(bufferSize, size * 4);
    } while (stream.avail_in || !stream.avail_out);
  }
  throw truncated("the deflate data");
}

export function inflateBuffer(
  input: Uint8Array,
  dictionary: Uint8Array | undefined,
  { size }: { readonly size: number },
): Uint8Array {
  const stream = inflater(dictionary);
  give(stream, input);
  const [status, output] = step(stream, size + 1, () => zlibInflate(stream, Z_FINISH));
  if (output.length > size) throw longerThan(size);
  if (status === Z_STREAM_END) return output;
  checkStatus(stream, status);
  throw truncated("the deflate data");
}
