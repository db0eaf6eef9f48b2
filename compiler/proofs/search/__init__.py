"""Proposes certificates, guided by floating-point samples. Nothing here is trusted."""
