"""Value a yen swap with Tokyo's holidays, and a sterling bond that has gone ex coupon.

The quotes are made up. With QuantLib, pass `ql.Japan()` in place of the list of holidays.
"""

import levyx as lx

today = "2024-04-25"
tokyo = ["2024-04-29", "2024-05-03", "2024-05-06", "2025-03-20", "2026-03-20", "2027-09-20"]
quotes = lx.QuotedSpreads([1, 3, 5], [0.004, 0.009, 0.015], recovery=0.35, date=today)
for label, holidays in {"Weekends only": None, "Tokyo": tokyo}.items():
    rates = {"1Y": 0.002, "3Y": 0.004, "7Y": 0.007}
    yen = lx.DiscountCurve.from_swaps(today, rates, currency="JPY", holidays=holidays)
    hazards = lx.bootstrap(quotes, yen, holidays=holidays)
    swap = lx.StandardCDS(today, "4Y", 0.01, 0.35, notional=1e9, holidays=holidays)
    print(f"{label}: {swap.dirty_upfront(hazards, yen):,.0f} yen on {swap.settlement_date}")

sterling = lx.DiscountCurve.from_swaps(today, {"1Y": 0.05, "7Y": 0.041}, currency="GBP")
bond = lx.FixedRateBond(
    today,
    "2030-09-15",
    coupon=0.045,
    recovery=0.4,
    day_count="ACT/ACT",
    penultimate_coupon="2030-05-01",
    ex_coupon_days=7,
)
price = 96.5
print(f"Accrued {bond.accrued:.4f}, and the next payment is on {bond.payment_dates[0]}")
print(f"Yield {bond.yield_from_price(price, street=True):.3%}")
print(f"Duration {bond.duration(price):.2f}, convexity {bond.convexity(price):.1f}")
print(f"Z-spread {1e4 * bond.z_spread(price, sterling):.1f} bp")
spread = bond.asset_swap_spread(price, sterling, frequency=1, day_count="ACT/365F")
print(f"Asset swap spread {1e4 * spread:.1f} bp")
