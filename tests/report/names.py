"""Names that a page, a figure or a file system could mistake for something else."""

AWKWARD = [
    "</script><script>window.broken = true</script>",
    '"><img src=x onerror="window.broken = true">',
    r"$\frac{1}{$ & 50%",
    "Filip Krajinović",
    "東京ヴェルディ",
    "{{ 7 * 7 }} <!--",
    "=1+1",
    "bell\x07 and \u202eflip",
    "A club with a very long name, founded in 1871, that never seems to end",
    "A club with a very long name, founded in 1902, that never seems to end",
    "007",
    "__proto__",
]
