kind: assurance
requirement: {mtbf: 4.2}                # hours between failures
goal: {mtbf: 6}
risks: {consumer: 0.1, producer: 0.1}
prior: {shape: 65, hours: 300}          # as if 65 failures in 300 hours
available: {hours: 50}
