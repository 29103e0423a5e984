"""Running time as the network grows."""

import pandas as pd

from .study import Study

PAPER = pd.DataFrame(
    {"pairs": [4_950, 24_950, 49_950, 249_950], "minutes": [0.35, 2.06, 4.91, 123.07]},
    index=pd.Index([100, 500, 1_000, 5_000], name="items"),
)


def run(study: Study) -> None:
    from ..bench_scaling import scaling_table

    study.table("scaling", scaling_table(study.quick), "Measured on this machine:")
    study.table("scaling_paper", PAPER, "The paper's, for 10,000 sweeps on an Apple M1:", 2)
