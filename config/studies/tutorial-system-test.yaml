# The tutorial's third step: a test of the whole system, crediting what is known of its parts.
kind: assurance
title: How many discharges must the whole system pass?
prior: {from: tutorial-components.yaml}
requirement: {reliability: 0.92, confidence: 0.9}
available: {trials: 25}
