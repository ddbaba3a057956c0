"""What a guide says to type, and what it quotes."""

import re


def as_a_cell_takes(text):
    if re.fullmatch(r"[\d.]+%?", text):
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    return text


def parts_of(text):
    pieces = re.split(r"(\d[\d,]*(?:\.\d+)?)", text)
    return pieces[::2], [float(number.replace(",", "")) for number in pieces[1::2]]
