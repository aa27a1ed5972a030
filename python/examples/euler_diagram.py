"""An Euler diagram from a data frame: a row for each member, and a column of flags for each set."""

import pandas as pd
import separoid

people = pd.DataFrame(
    {
        "name": ["Ada", "Bo", "Chen", "Dev", "Eli", "Femi", "Gus", "Hana", "Ivo"],
        "Python": [1, 1, 1, 1, 1, 1, 0, 0, 0],
        "Rust": [1, 1, 0, 0, 0, 0, 1, 0, 0],
        "R": [0, 0, 1, 1, 0, 0, 0, 1, 1],
        "Julia": [0, 0, 1, 0, 0, 0, 0, 1, 0],
    }
)
found = separoid.reconstruct(people)
print(f"{found.status}: {found.goal}")
found.save("languages.svg", title="Who writes what", members=True)
