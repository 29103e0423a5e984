"""Running time as the network grows."""

import pandas as pd

from .. import bench_scaling
from .study import Study

PAPER = pd.DataFrame(
    {"pairs": [4_950, 24_950, 49_950, 249_950], "minutes": [0.35, 2.06, 4.91, 123.07]},
    index=pd.Index([100, 500, 1_000, 5_000], name="items"),
)


def run(study: Study) -> None:
    sizes = bench_scaling.QUICK if study.quick else bench_scaling.PAPER
    study.table("scaling", bench_scaling.scaling_table(sizes), "Measured on this machine:")
    study.table("scaling_paper", PAPER, "The paper's, for 10,000 sweeps on an Apple M1:", 2)
