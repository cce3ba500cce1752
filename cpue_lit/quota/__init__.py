"""The errors of catch quotas and effort quotas, after Pope and Garrod (1973)."""
