"""Draw the rates that sign-bit-broadcast carries against the limits for its measured power."""

import argparse

from matplotlib.figure import Figure

from dirtypaper import flowgraphs, lab

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="3 blocks instead of 1000")
parser.add_argument("--out", default="broadcast-region.png")
options = parser.parse_args()

link = flowgraphs.scheme("sign-bit-broadcast")
report = lab.simulate(link, 3 if options.quick else 1000)
power = report.powers["total_power"]
noise_powers = tuple(link.parameters[f"noise_power_{user}"].value for user in (1, 2))
region = lab.limits.broadcast_region(power, noise_powers)
first, second = report.users.values()
for user, counts in report.users.items():
    print(f"user {user}: {counts.snr_db:.3f} dB, {counts.bit_errors} errors in {counts.bits} bits")

figure = Figure(figsize=(5.5, 4.5), layout="constrained")
axes = figure.subplots()
axes.plot(*region.boundary.T, label="capacity region")
axes.plot(*region.time_sharing.T, "--", label="time-sharing")
label = f"{link.name}\nBER {first.ber:.2g} and {second.ber:.2g}"
axes.plot(first.rate, second.rate, "k*", markersize=12, label=label)
axes.set(xlabel="User 1 (bits a channel use)", ylabel="User 2 (bits a channel use)")
axes.set(title=f"Power {power:.0f}, noise powers {noise_powers}", xlim=0, ylim=0)
axes.grid(alpha=0.3)
axes.legend(loc="lower left")
figure.savefig(options.out, dpi=100)
