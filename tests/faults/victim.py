"""`haulplan`, with a way to strike it in the middle of a publish, which is too short to hit from outside.

After SIGUSR1 it kills itself, and after SIGUSR2 it freezes, once the broker has its next plan's tours and
before it commits them. After SIGHUP it kills itself just after that commit.
"""

import os
import signal

from confluent_kafka import Producer

from haulplan_connector.cli import main
from haulplan_connector.kafka import connection

armed = []


class Doomed(Producer):
    holds_a_plan = False

    def produce(self, topic, *arguments, **options):
        super().produce(topic, *arguments, **options)
        self.holds_a_plan = self.holds_a_plan or topic.endswith("plans")

    def commit_transaction(self):
        blow = armed.pop() if armed and self.holds_a_plan else None
        self.holds_a_plan = False
        if blow in (signal.SIGUSR1, signal.SIGUSR2):
            self.flush(10)
            os.write(2, b'{"event": "struck"}\n')
            os.kill(os.getpid(), signal.SIGKILL if blow == signal.SIGUSR1 else signal.SIGSTOP)
        super().commit_transaction()
        if blow == signal.SIGHUP:
            os.write(2, b'{"event": "struck"}\n')
            os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    for number in (signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP):
        signal.signal(number, lambda number, _: armed.append(number))
    connection.Producer = Doomed
    main()
