"""The pooled removal model, in which the sites of a survey share what they show about p.

The fish at a site are negative binomial. The logit of first-pass p is normal across sites, and p
falls by the same share on every later pass. man/pooled.md gives the reasons and the limits.
"""

from fishpop.estimators.pooled.groups import GroupModel, pooled

__all__ = ["GroupModel", "pooled"]
