"""What is for sale, what users demand, the prices that sellers set, and what comes of it.

``simulation`` runs one market, in the order of this list.

=================== ==============================================================================
what is declared    ``market``, laid out for one table as ``terms`` and ``limits``; ``shoppers``
reading the model   ``models``, ``rule``, ``wrappers``, ``scaling``
what users need     a linear model's ``demand``, or else a ``menu`` of the ``bundles`` that work.
                    ``linear_shop`` and ``menu_shop`` tie each to the caller's table.
setting prices      ``tariffs`` fix their ratios, if need be by a ``ratio_search``, and ``sellers``
                    their level. ``pricing`` is the paper's sort, and ``expected`` its form for a
                    distribution.
afterwards          ``outcome``, ``audit``, ``fragility``; ``improvement``, if labels change
again and again     ``rounds``
=================== ==============================================================================
"""
