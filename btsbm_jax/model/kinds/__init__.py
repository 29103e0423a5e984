"""The models, each as one class. Other code asks `model_of(settings)` for whatever differs between them."""

from ..fields import Fields
from .base import Model
from .blocks import Blocks, Published, Separated, Spread
from .drift import Drift, PlainOfTeams
from .ladder import Ladder
from .plain import Plain, PlainWithSchedule, PlainWithSpread

# The first model that claims some settings gets them, so a special case stands before the general one.
MODELS: list[type[Model]] = [
    Spread,
    Drift,
    Ladder,
    PlainOfTeams,
    PlainWithSchedule,
    PlainWithSpread,
    Plain,
    Published,
    Separated,
    Blocks,
]


def model_of(settings: Fields) -> Model:
    """Return the model that these settings describe."""
    return next(model for model in MODELS if model.claims(settings))(settings)
