"""What a web page keeps from sight, such as sort keys. Style sheets in other files are not known."""

import re

SHOWN, SPOKEN, UNSEEN = "shown", "only for screen readers", "unseen"

Attributes = dict[str, str | None]

_NONE = re.compile(r"(?:^|[;\s])display\s*:\s*none", re.IGNORECASE)
_INVISIBLE = re.compile(r"(?:^|[;\s])visibility\s*:\s*(?:hidden|collapse)", re.IGNORECASE)
_UNSEEN_TAGS = {"template", "noscript", "title", "rt", "rp"}
_UNSEEN_CLASSES = {"sortkey", "sort-key", "hidden", "hide", "d-none"}
_SPOKEN_CLASSES = {"sr-only", "visually-hidden", "visuallyhidden", "screen-reader-text"}
# Pages give a long name to wide screens and a short one to narrow screens. The wide page is read.
_WHEN_WIDE = re.compile(r"(?:d-(?:sm|md|lg|xl)-|(?:sm|md|lg|xl):)(none|hidden|inline|block|flex|table)")


def hiding_classes(content: bytes) -> set[str]:
    """The classes that the page's own styles hide on every screen."""
    found = set()
    for sheet in re.findall(rb"(?is)<style[^<>]*>(.*?)(?:</style|$)", content):
        text = re.sub(r"(?s)/\*.*?(?:\*/|$)|<!--|-->", "", sheet.decode(errors="replace"))
        depth, selectors = 0, ""
        for before, brace in re.findall(r"([^{}]*+)([{}]|$)", text):
            if brace == "{":
                depth, selectors = depth + 1, before
            elif brace:
                if depth == 1 and _NONE.search(before):
                    plain = (re.fullmatch(r"\s*(\w*\.[\w-]+)\s*", one) for one in selectors.split(","))
                    found |= {one[1] for one in plain if one}
                depth = max(depth - 1, 0)
    return found


def takes_no_room(attributes: Attributes, hiding: set[str], tag: str) -> bool:
    classes, style = (attributes.get("class") or "").split(), attributes.get("style") or ""
    if "hidden" in attributes or "display" in style.lower():
        return "hidden" in attributes or _NONE.search(style) is not None
    if wide := [found[1] for name in classes if (found := _WHEN_WIDE.match(name))]:
        return wide[-1] in ("none", "hidden")
    return any(name in _UNSEEN_CLASSES or {f".{name}", f"{tag}.{name}"} & hiding for name in classes)


def how_seen(tag: str, attributes: Attributes, hiding: set[str]) -> str:
    """Classify a tag inside a cell as SHOWN, SPOKEN or UNSEEN. A footnote's mark counts as UNSEEN."""
    classes = (attributes.get("class") or "").split()
    if tag in _UNSEEN_TAGS or (tag == "sup" and "reference" in classes):
        return UNSEEN
    if takes_no_room(attributes, hiding, tag) or _INVISIBLE.search(attributes.get("style") or ""):
        return UNSEEN
    return SPOKEN if _SPOKEN_CLASSES.intersection(classes) else SHOWN
