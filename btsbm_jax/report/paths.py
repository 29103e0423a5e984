"""What the page over several data sets needs to show any item's path through them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from ..base.text import printable
from ..posterior.fit import Fit


def paths(fits: Mapping[str, Fit], links: Mapping[str, str]) -> dict[str, Any]:
    """Plain JSON. An item has [data set, tier, position, chance of that tier] for each one that it is in."""
    sets, steps = [], defaultdict(list)
    for number, (name, fit) in enumerate(fits.items()):
        tiers, chances = (rows := fit._ranking())["tier"], rows["p_tier"].round(3).to_dict()
        link, weak = quote(links.get(str(name), "")), fit.borders()["weak"].tolist()
        sets.append({"name": printable(name), "link": link, "items": len(tiers), "weak": weak})
        for position, (item, tier) in enumerate(tiers.items(), 1):
            steps[item].append([number, tier + 1, position, chances[item]])
    return {"sets": sets, "items": [[printable(item), path] for item, path in steps.items()]}
