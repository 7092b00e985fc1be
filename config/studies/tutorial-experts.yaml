# The tutorial's first step. The system and every figure in the three tutorial studies are made up.
kind: elicitation
title: How often will the new release valve stick?
variables:
  valve:
    bounds: [0, 0.2]
    experts: [[0.01, 0.03], [0.02, 0.05], [0.005, 0.02], [0.03, 0.06],
              [0.01, 0.04], [0.02, 0.03], [0.04, 0.08], 0.02]
