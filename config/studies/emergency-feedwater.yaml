# An emergency feedwater system that must run for 24 hours after a loss of offsite power: two
# motor-driven trains on diesel generators, and a turbine-driven train on a battery.
#
# The priors are industry averages from Table 1 of INL/EXT-21-65055 (Ma, Wierman and Kvarfordt; the
# 2020 update of NUREG/CR-6928), read from public transcriptions. The table's `source` column gives
# each row's code. The layout, costs, requirement and losses are illustrative, and describe no real
# plant. Common causes, maintenance and the higher failure rates of the first hour are left out.
kind: allocation
title: Which parts of an emergency feedwater system should be tested?
system: >
  series(
    parallel(
      series(DG-A-starts, DG-A-runs, bus-A, MDP-A-starts, MDP-A-runs, check-A),
      series(DG-B-starts, DG-B-runs, bus-B, MDP-B-starts, MDP-B-runs, check-B),
      series(battery, parallel(steam-1, steam-2), TDP-starts, TDP-runs, check-T)),
    parallel(feed-1, feed-2))
components: emergency-feedwater.csv
budget: 1500
plans:
  surveillance: {diesel-start: 200, diesel-run: 50, motor-start: 200, motor-run: 50,
                 turbine-start: 100, turbine-run: 50, feed-valve: 500}
  turbine-only: {turbine-start: 250, turbine-run: 100}
requirement: {failure_probability: 1e-4, confidence: 0.8}
draws: 4000
losses: {wrong_accept: 40000, wrong_reject: 10000}
scenarios:
  industry-priors: {}
  # This plant's machines may differ from the industry's: the same means within about a quarter,
  # and from a third of the industry's weight to all of it.
  plant-may-differ:
    plans: {}
    components.diesel-run.prior: {mtbf: [700, 1050], hours: [1100, 3250]}
    components.turbine-run.prior: {mtbf: [310, 480], hours: [1100, 3300]}
