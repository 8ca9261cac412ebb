"""Affine changes of coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from gnep_hybrid.exact.polynomials import Poly, Vector, ring_of


@dataclass(frozen=True)
class Frame:
    """The coordinates z = (x − centre)/scale, in which a system is well conditioned."""

    centre: Vector
    scale: Vector

    def restricted(self, variables: Sequence[int]) -> "Frame":
        return Frame([self.centre[k] for k in variables], [self.scale[k] for k in variables])

    def apply(self, polys: Sequence[Poly], variables: Sequence[int]) -> list[Poly]:
        """The polynomials in z, each divided by a power of two near its largest coefficient."""
        return [_normalised(p) for p in self.moved(polys, variables)]

    def moved(self, polys: Sequence[Poly], variables: Sequence[int]) -> list[Poly]:
        if not polys:
            return []
        ring = ring_of(len(variables))
        images = [ring.constant(0)] * polys[0].context().nvars()
        for k, z, centre, scale in zip(variables, ring.gens(), self.centre, self.scale, strict=True):
            images[k] = centre + scale * z
        return [p.compose(*images, ctx=ring) for p in polys]


def _normalised(p: Poly) -> Poly:
    largest = max(map(abs, p.coeffs()), default=fmpq(1))
    return p * fmpq(2) ** int(largest.q.bit_length() - largest.p.bit_length())
