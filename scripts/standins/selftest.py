"""Tests the stand-ins' rules, and the cloud back ends against the stand-ins.

cargo build -p qfhe-braket --example cloud_job
cd scripts && python -m unittest standins.selftest

CLOUD_JOB names the example's program if it is not in target/debug/examples.
"""

import json
import os
import subprocess
import tempfile
import unittest
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from . import Ending, Fault, StandIn, Step, braket_programs, ibm_device
from .braket_devices import GARNET, devices
from .braket_service import BraketStandIn
from .ibm_service import IbmStandIn
from .script import ProgramError

CLIENT = os.environ.get("CLOUD_JOB", str(Path(__file__).parents[2] / "target/debug/examples/cloud_job"))
ARRIVED = "40 of 40\n"
IBM_STEPS: list[Step] = ["token", "device", "calibration", "search", "create", "status", "results"]
BRAKET_STEPS: list[Step] = ["device", "search", "account", "bucket", "create", "status", "results"]


def ibm_source(body: str) -> str:
    return f'OPENQASM 3.0;\ninclude "stdgates.inc";\nbit[2] c;\n{body}\n'


def iqm_program(box: str, measured: list[int]) -> braket_programs.CheckedProgram:
    last = "".join(f"b[{bit}] = measure ${qubit};\n" for bit, qubit in enumerate(measured))
    source = f"OPENQASM 3.0;\nbit[{len(measured)}] b;\n#pragma braket verbatim\nbox {{\n{box}\n}}\n{last}"
    return braket_programs.check(source, next(each for each in devices() if each.arn == GARNET), True)


class Rules(unittest.TestCase):
    def test_ibm_refuses_what_its_hardware_would(self) -> None:
        for body, reason in [
            ("h $0;", "instruction h"),
            ("if (c[0]) { cz $0, $2; }", "instruction cz"),
            ("qubit[1] q; x q[0];", "physical"),
            ("if (c[0]) { if (c[1]) { x $0; } }", "if_else"),
            ("if (c[0]) { x $0; } else { reset $0; }", "reset"),
            ("if (c[0]) { c[1] = measure $0; }", "measure"),
            ("bit[33] wide; if (wide == 1) { x $0; }", "32 bits"),
            ("if (c[0] == 1) { x $0; }", "does not load"),
        ]:
            with self.subTest(body), self.assertRaisesRegex(ProgramError, reason):
                ibm_device.load(ibm_source(body))

    def test_ibm_keeps_registers_and_bits_in_order_on_few_qubits_and_many(self) -> None:
        body = "bit[3] d; x $155; c[1] = measure $155; if (c == 2) { x $7; } d[0] = measure $7;"
        for padding in ["", "".join(f"x ${qubit};" for qubit in range(20, 50))]:
            outcomes = ibm_device.run(ibm_source(padding + body), 2)
            self.assertEqual(outcomes["c"].tolist(), [[False, True]] * 2)
            self.assertEqual(outcomes["d"].tolist(), [[True, False, False]] * 2)

    def test_iqm_refuses_what_its_hardware_would(self) -> None:
        for box, reason in [
            ("h $1;", "may not hold"),
            ("reset $1;", "may not hold"),
            ("cz $1, $3;", "not coupled"),
            ("prx(1, 0) $0;", "physical"),
            ("cc_prx(1, 0, 0) $2; measure_ff(0) $1;", "before its"),
            ("measure_ff(0) $1; measure_ff(0) $2;", "not a new"),
            ("measure_ff(0) $1; measure_ff(1) $2; cc_prx(1, 0, 0) $3; cc_prx(1, 0, 1) $3;", "one source"),
            ("measure_ff(0) $1; cc_prx(1, 0, 0) $8;", "groups"),
        ]:
            with self.subTest(box), self.assertRaisesRegex(ProgramError, reason):
                iqm_program(box, [1])

    def test_deferring_feed_forward_keeps_the_outcomes(self) -> None:
        # Two coins are copied to $2 and $4. The first stays, and the second is reset.
        coins = "prx(pi/2, 0) $1; measure_ff(0) $1; cc_prx(pi, 0, 0) $2; prx(pi/2, 0) $3; measure_ff(1) $3;"
        box = f"{coins} cc_prx(pi, 0, 1) $3; cc_prx(pi, 0, 1) $4;"
        for padding in ["", "".join(f"prx(1, 0) ${qubit};" for qubit in range(5, 11))]:
            qubits, rows = braket_programs.run(iqm_program(padding + box, [4, 3, 2, 1]), 200)
            self.assertEqual(qubits, [4, 3, 2, 1])
            self.assertEqual(set(Counter(map(tuple, rows))), {(a, 0, b, b) for a in (0, 1) for b in (0, 1)})


class BackEnds(unittest.TestCase):
    def setUp(self) -> None:
        self.ibm = self.enterContext(IbmStandIn())
        self.braket = self.enterContext(BraketStandIn())

    def each_step(self) -> Iterator[tuple[StandIn, Step]]:
        yield from ((self.ibm, step) for step in IBM_STEPS)
        yield from ((self.braket, step) for step in BRAKET_STEPS)

    def start(
        self, service: StandIn, *action: str, backend: str = "", **changes: str
    ) -> subprocess.Popen[str]:
        command = [CLIENT, backend or service.backend, *(action or ("teleport", "token-1"))]
        environment = service.environment() | changes
        return subprocess.Popen(
            command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )

    def output(self, service: StandIn, *action: str, backend: str = "", **changes: str) -> str:
        text = self.start(service, *action, backend=backend, **changes).communicate(timeout=300)[0]
        self.assertEqual([secret for secret in service.secrets if secret in text], [])
        return text

    def test_a_state_is_teleported_on_every_device(self) -> None:
        for service, backend in [
            (self.ibm, self.ibm.backend),
            (self.ibm, self.ibm.backend.replace("ibm:", "ibm-sampler:")),
            (self.braket, self.braket.backend),
            (self.braket, self.braket.simulator_backend),
        ]:
            with self.subTest(backend):
                service.reset()
                self.assertEqual(self.output(service, backend=backend), ARRIVED)
                self.assertEqual((service.jobs_made, service.refusals), (1, []))

    def test_devices_are_listed(self) -> None:
        def listed(service: StandIn, **changes: str) -> dict[str, int]:
            return {
                each["backend"]: each["qubits"]
                for each in json.loads(self.output(service, "devices", **changes))
            }

        self.assertEqual(listed(self.ibm, QISKIT_IBM_INSTANCE=""), {self.ibm.backend: 156})
        self.assertEqual(listed(self.braket), {self.braket.backend: 20, self.braket.simulator_backend: 26})

    def test_no_fault_at_any_step_loses_a_job_or_makes_two(self) -> None:
        for service, step in self.each_step():
            for fault in Fault:
                with self.subTest(backend=service.backend, step=step, fault=fault):
                    service.reset()
                    service.inject(step, fault)
                    first = self.output(service)
                    self.assertIn(step, service.steps)
                    # A refusal ends the run, unless the step can be done without.
                    self.assertEqual(self.output(service) if fault is Fault.ECHO else first, ARRIVED)
                    self.assertEqual(service.jobs_made, 1)

    def test_a_client_killed_at_any_step_resumes(self) -> None:
        for service, step in self.each_step():
            for after in (False, True):
                with self.subTest(backend=service.backend, step=step, after=after):
                    service.reset()
                    hold = service.hold(step, after)
                    with self.start(service) as client:
                        hold.wait()
                        client.kill()
                    hold.release()
                    self.assertEqual((self.output(service), service.jobs_made), (ARRIVED, 1))

    def test_a_bad_ending_is_reported(self) -> None:
        endings = {
            Ending.FAILED: "lost its calibration",
            Ending.CANCELLED: "Cancelled",
            Ending.EMPTY: "empty",
        }
        for service in (self.ibm, self.braket):
            for ending, words in endings.items():
                service.reset()
                service.ending = ending
                self.assertIn(words, self.output(service))

    def test_a_waiting_job_is_cancelled(self) -> None:
        for service in (self.ibm, self.braket):
            hold = service.hold("status")
            with self.start(service) as client:
                hold.wait()
                self.assertEqual(self.output(service, "cancel", service.jobs[0].id), "cancelled\n")
                hold.release(proceed=True)
                self.assertIn("ended as Cancelled", client.communicate()[0])

    def test_wrong_credentials_are_refused(self) -> None:
        self.assertIn("API key could not be found", self.output(self.ibm, QISKIT_IBM_TOKEN="another-key"))
        self.assertIn(
            "signature does not match", self.output(self.braket, AWS_SECRET_ACCESS_KEY="another-key")
        )

    def test_results_come_from_a_bucket_in_another_region(self) -> None:
        self.braket.buckets["far-away"] = "us-west-2"
        self.assertEqual(self.output(self.braket, AMZN_BRAKET_OUT_S3_BUCKET="far-away"), ARRIVED)
        self.assertNotIn("account", self.braket.steps)

    def test_the_devices_complaint_about_a_program_reaches_the_user(self) -> None:
        file = Path(self.enterContext(tempfile.TemporaryDirectory()), "program.qasm")
        file.write_text(ibm_source("h $0;"))
        self.assertIn("instruction h", self.output(self.ibm, "send", "token-1", str(file)))
        self.assertIn("does not support: include", self.output(self.braket, "send", "token-1", str(file)))
