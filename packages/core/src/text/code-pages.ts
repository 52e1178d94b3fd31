const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";

/** The Cyrillic alphabet, around the box drawing of cp437. */
function cp866(): string {
  const alphabet = String.fromCharCode(...Array.from({ length: 64 }, (_, at) => 0x410 + at));
  return `${alphabet.slice(0, 48) + CP437.slice(48, 96) + alphabet.slice(48)}ЁёЄєЇїЎў°∙·√№¤■\u00a0`;
}

/** The upper halves of code pages that `TextDecoder` lacks, or gets wrong in some runtimes. */
export const UPPER_HALVES: Readonly<Record<string, string>> = {
  cp437: CP437,
  cp850:
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0",
  cp866: /* @__PURE__ */ cp866(),
  // The rest is Latin-1.
  cp1252: "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ",
};
