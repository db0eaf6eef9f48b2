"""The instruction sets that this machine can run code for."""

from ppm.compiler.native.target import Target, host

ARM = Target("aarch64-unknown-linux-gnu", "generic", "+neon")


def runnable_targets():
    targets = {"host": host()}
    if host().triple.startswith("x86_64"):
        targets["sse2"] = Target(host().triple, "x86-64")
        if {"+avx2", "+fma"} <= set(host().features.split(",")):
            targets["avx2"] = Target(host().triple, "x86-64", "+avx,+avx2,+fma")
    return targets
