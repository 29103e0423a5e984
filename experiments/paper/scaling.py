"""Running time as the network grows."""

from .study import Study


def run(study: Study) -> None:
    from ..bench_scaling import scaling_table

    study.table("scaling", scaling_table(study.quick), "Measured on this machine:")
