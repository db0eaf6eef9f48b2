"""The checker's entry point."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ppm.compiler.proofs import certificates as kinds
from ppm.compiler.proofs.checker import bounds, cycles, diffusion, invariance, limits, no_cycles, witnesses
from ppm.compiler.proofs.checker.ledger import Ledger
from ppm.compiler.proofs.flow import Flow

_CHECKS: dict[type, Callable[[Ledger, Any], None]] = {
    kinds.Invariance: invariance.check_invariance,
    kinds.Leak: invariance.check_leak,
    kinds.RegionInvariance: invariance.check_region_invariance,
    kinds.RegionLeak: invariance.check_region_leak,
    kinds.Trap: bounds.check_trap,
    kinds.Absorption: limits.check_absorption,
    kinds.Outsider: witnesses.check_outsider,
    kinds.EdgeEscape: bounds.check_edge_escape,
    kinds.Escape: bounds.check_escape,
    kinds.NoCycles: no_cycles.check_no_cycles,
    kinds.Persistence: limits.check_persistence,
    kinds.Convergence: limits.check_convergence,
    kinds.LyapunovStability: limits.check_lyapunov_stability,
    kinds.Extinction: witnesses.check_extinction,
    kinds.EdgeLimit: witnesses.check_edge_limit,
    kinds.Rest: witnesses.check_rest,
    kinds.NoGlobalAttractor: witnesses.check_no_global_attractor,
    kinds.OnlySources: cycles.check_only_sources,
    kinds.Centre: cycles.check_centre,
    kinds.Annulus: cycles.check_annulus,
    kinds.Diffusion: diffusion.check_diffusion,
}


class Checker:
    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self._verified: dict[Any, Ledger] = {}

    def verify(self, certificate: Any) -> Ledger:
        """The facts that make a certificate valid. Raises Rejected or OverBudget."""
        if certificate not in self._verified:
            ledger = self.scratch(certificate)
            _CHECKS[type(certificate)](ledger, certificate)
            self._verified[certificate] = ledger
        return self._verified[certificate]

    def scratch(self, certificate: Any = None) -> Ledger:
        """An empty ledger, on which a search can try one part of a certificate."""
        return Ledger(self.flow, certificate, self.verify)
