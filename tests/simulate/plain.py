"""The simulation once more, order by order in plain Python, for one warehouse without transport."""

import numpy as np


def plain_margins(plan, draws, seed):
    """The margin and the late orders of each draw, on random numbers of its own."""
    data, random = plan.data, np.random.default_rng(seed)
    (warehouse,) = data.warehouses
    money = plan.money
    margins, late = np.full(draws, -money.supply - money.production - money.setup), np.zeros(draws)
    for product in data.products:
        lots = plan.lots[plan.lots["product"] == product].to_dict("records")
        smallest = min(data.order_size(product, k) for k in data.order_classes)
        making = min(r.cost_per_m2 for r in data.routings.values() if r.product == product)
        for draw in range(draws):
            stock, waiting = list(data.opening_stock[product].values()), []
            for t, period in enumerate(data.periods):
                for lot in (lot for lot in lots if lot["period"] == period):
                    routing = data.routings[product, lot["line"]]
                    main, shares = max(routing.shares), np.array(routing.shares)
                    split = random.dirichlet(shares * (main * (1 - main) / routing.beta_spread**2 - 1))
                    stock += list(split * lot["lot_m2"] * data.first_quality[product])
                for (_, k), series in data.demand[product].items():
                    size, spread = data.order_size(product, k), data.size_spread(k)
                    whole, rest = divmod(sum(series), size)
                    for n, m2 in enumerate([size] * int(whole) + [rest] * (rest > 0)):
                        if sum(series[:t]) < n * size + m2 / 2 <= sum(series[: t + 1]):
                            luck = random.gamma(spread**-2, spread**2) if spread else 1
                            waiting.append((m2 * luck, -t, k, size * luck))
                for order in sorted(waiting, reverse=True):
                    m2, due, k, room = order
                    price, backorder_cost = data.price(product, warehouse, k)
                    if holding := [sub_lot for sub_lot in stock if sub_lot >= room]:
                        stock[stock.index(min(holding))] -= m2
                        waiting.remove(order)
                        margins[draw] += price * m2
                    else:
                        margins[draw] -= backorder_cost * m2
                        late[draw] += -due == t
                margins[draw] -= sum(stock) * data.holding_cost(product, warehouse, data.order_classes[0])
            missing = data.safety_stock(product, warehouse) - sum(m2 // smallest * smallest for m2 in stock)
            margins[draw] -= max(0, missing) * making / data.first_quality[product]
    return margins, late
