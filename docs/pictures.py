"""Draw the README's picture, by running the walkthrough of Georgia."""

import re
from pathlib import Path

HERE = Path(__file__).parent

page = {}
for cell in re.findall(
    r"```{code-cell} python\n(.*?)```", (HERE / "counties.md").read_text(), re.DOTALL
):
    exec(cell, page)
for row_number in list(page["ax"].texts):
    row_number.remove()
page["ax"].figure.set_size_inches(8, 4)
page["ax"].figure.savefig(HERE / "images" / "georgia.png", dpi=110)
