// Zeroes large tables a piece at a time. Each fresh page costs a fault, so one `memory.fill` for LZMA's tables at level
// 9 held the thread for 350 ms.
const PIECE: usize = 1 << 20;
const MAX_REGIONS: u32 = 8;

/** The start and size of each region that is still to be zeroed. */
const REGIONS: usize = memory.data(MAX_REGIONS * 8, 16);
let regionCount: u32 = 0;

/** Call it in `start`: the instance's last stream may have been abandoned. */
export function cancelClearing(): void {
  regionCount = 0;
}

/** The region holds zeros once `clearSome` has answered false. */
export function clearLater(start: usize, size: usize): void {
  if (size < PIECE || regionCount === MAX_REGIONS) {
    memory.fill(start, 0, size);
    return;
  }
  store<usize>(regionCount << 3, start, REGIONS);
  store<usize>(regionCount++ << 3, size, REGIONS + 4);
}

/** Does one step's share, and answers whether there was any to do. */
export function clearSome(): bool {
  if (!regionCount) return false;
  const region = REGIONS + ((regionCount - 1) << 3);
  const size = load<usize>(region, 4);
  const left = size - min(size, PIECE);
  memory.fill(load<usize>(region) + left, 0, size - left);
  store<usize>(region, left, 4);
  if (!left) regionCount--;
  return true;
}
