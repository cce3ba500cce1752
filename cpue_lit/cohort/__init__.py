"""Virtual population analysis, and its tuning with fleet effort after Armstrong (1985)."""
