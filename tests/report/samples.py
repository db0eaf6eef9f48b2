"""Models whose answers are known, under titles that try to be markup."""

TITLE = r'</title><script>alert(1)</script><b>50% & $x^2$ #1 \input{absent} ~_{ "q" --- Gödel α≥β'
NOTE = r"<img src=x onerror=alert(2)> \end{document}"


def quoted(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


# Hopf's normal form: for μ > 0, a stable circle of radius √μ and period 2π/ω.
HOPF = f"""# a comment to keep
model {quoted(TITLE)}
state x {quoted(NOTE)}
param μ = 1 in [-1, 2] {quoted(NOTE)}
param omega = 2
let growth = μ - x^2 - y^2
x' = growth*x - omega*y
y' = omega*x + growth*y
view x in [-2, 2], y in [-2, 2]
scenario calm {quoted(NOTE)} {{ set μ = -1/2; expect stable focus at (0, 0); expect saddle at (0, 0) }}
"""
