"""Bo, Jiao and Yang's term structure of default densities, driven by a Lévy random field."""

from levyx.models.density_field.field import DensityField, FieldPaths
from levyx.models.density_field.rate import ExtendedVasicek

__all__ = ["DensityField", "ExtendedVasicek", "FieldPaths"]
