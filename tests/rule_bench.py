"""A bench in Amaranth's simulator that lists the rules which a component breaks, for deliberate faults."""

from amaranth import ClockDomain, Module
from amaranth.sim import Simulator


class RuleBench:
    """A subclass has the test bench `everything(ctx)`, which calls `expect` and may drive `domain.rst`."""

    def broken_by(self, component):
        m, self._broken = Module(), set()
        m.domains.sync = self.domain = ClockDomain()
        m.submodules.component = component
        simulator = Simulator(m)
        simulator.add_clock(1e-8)
        simulator.add_testbench(self.everything)
        simulator.run()
        return self._broken

    def expect(self, holds, rule):
        if not holds:
            self._broken.add(rule)
