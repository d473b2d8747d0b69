"""Any text, as a table cell that LaTeX compiles."""

import re
import unicodedata

SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}
# What pdfLaTeX sets with no package: Latin letters with any accent but the ogonek, and a few more.
ACCENTED = [
    chr(code)
    for code in range(0xC0, 0x17F)
    if re.fullmatch("0... 03(?!28)..", unicodedata.decomposition(chr(code)))
]
BEYOND_PDFLATEX = re.compile(f"[^ -~{''.join(ACCENTED)}ßæÆøØłŁœŒ–—‘’“”]+")


def escaped(text: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in unicodedata.normalize("NFC", text))
    return BEYOND_PDFLATEX.sub(
        _for_either_engine, " ".join(printable.split()).translate(str.maketrans(SPECIAL))
    )


def _for_either_engine(found: re.Match[str]) -> str:
    """XeLaTeX and LuaLaTeX get the characters, and pdfLaTeX their code points."""
    points = "".join(f"{{[}}U+{ord(each):04X}]" for each in found[0])
    return rf"{{\ifdefined\Umathchar {found[0]}\else {points}\fi}}"
