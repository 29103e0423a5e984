"""What was fitted and how: the record that every result carries."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from .fields import Fields
from .kinds import model_of
from .kinds.ladder import HELD as HELD
from .likelihood import TIE_RULES, Likelihood
from .priors import PRIORS


@dataclass(frozen=True)
class Settings(Fields):
    """The model and the run. `draws`, `warmup` and `thin` are those of the draws that were kept."""

    @property
    def separated(self) -> bool:
        return model_of(self).keeps_apart

    @property
    def has_spread(self) -> bool:
        """Whether items have normal deviations of a learned spread, around their blocks or in a baseline."""
        return model_of(self).has_spread

    @property
    def model(self) -> str:
        """'default', 'printed', 'published', 'separated', 'spread', 'custom', 'timeline' or 'plain'."""
        return model_of(self).name

    def describe(self, edge: str = "home advantage") -> str:
        """The model in one line. `edge` is what to call θ."""
        parts = [model_of(self).describe()]
        if self.likelihood.home:
            parts.append(f"{edge} is learned")
        if self.likelihood.ties != "half":
            parts.append(TIE_RULES[self.likelihood.ties])
        if self.likelihood.matchups:
            parts.append("each pair has its own matchup")
        if self.likelihood.discount:
            parts.append("judges who are out of line are discounted")
        return "; ".join(parts)

    def to_json(self) -> dict[str, Any]:
        record = asdict(self)
        for name in ("gap_shape", "period", "rungs", "ladder", "spread", "long_step"):
            if record[name] is None:  # omit it, so that the record and a grid's hash of it match format 1
                del record[name]
        for name in ("schedule", "drift"):
            if not record[name]:
                del record[name]
        for name in ("matchups", "discount"):
            if not record["likelihood"][name]:
                del record["likelihood"][name]
        if self.prior is not None:
            record["prior"]["kind"] = type(self.prior).__name__
        return record

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Settings:
        prior = record["prior"] and dict(record["prior"])
        built: dict[str, Any] = {
            "prior": prior and PRIORS[prior.pop("kind")](**prior),
            "likelihood": Likelihood(**record["likelihood"]),
        }
        return cls(**record | built)
