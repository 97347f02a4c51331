"""Ids that would act in a page, a URL, a shell or a program, if they did not stay text."""

HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</text><script>alert(1)</script>",
    "'; touch pwned; '",
    '"$(touch pwned)" `touch pwned` !! $HOME',
    '"]); open("pwned", "w") #',
    "--server",
    "-k",
    "@token",
    "back\\slash\\",
    "a&seed=b#c%41+d=e,f",
    "__proto__",
    "javascript:alert(1)",
    " padded ",
    "tab\tdelete\x7f%s'\\n",
    "\u202egnp.exe\u2028\x9b",
    "😀 é 日本語 \U000e0041",
    "007",
    "*",
    "W" * 1024,
]


def shown(id):
    """As the page spells it."""
    return "".join(f"\\u{{{ord(it):x}}}" if not it.isprintable() else it for it in id)
