"""Read a file with dates down and names across, and fit one name's last day."""

from pathlib import Path

import levyx as lx

Path("history.csv").write_text(
    "5Y CDS spreads (bp)\nDate,Ford,Boeing\n2024-04-24,155.2,131.0\n2024-04-25,157.0,#N/A\n"
)
book = lx.read_quotes("history.csv")
print(book)
last = max((q for q in book.values() if q.name == "Ford"), key=lambda q: q.date)
print(f"Ford's hazard on {last.date}: {lx.bootstrap(last, 0.045).hazard(1.0):.4f}")
