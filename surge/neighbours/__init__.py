"""Building a site's record from the gauges along its coast: in its gaps, or over their other years.

Both are one mechanism. `gauge` and `comparison` link a neighbour's surge to the site's, and
`filling` sets that surge on the site's tide wherever the site has no readings. A site that is too
short to know its own tide gets it from `response`, and is screened by `logger`.
"""
