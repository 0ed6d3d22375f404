"""The entry to the package: packets in, a listener's events out."""

from collections.abc import Iterable, Sequence
from math import inf

from dissect.sbi.capture import FileProblem, Progress, read_packets
from dissect.sbi.layers import LayerDecoder
from dissect.sbi.link import Link, Reader
from dissect.sbi.messages import Damage, Listener
from dissect.sbi.packets import Packet
from dissect.sbi.shares import Journal, Share
from dissect.sbi.sniffer import Sniffer
from dissect.sbi.stats import Stats
from dissect.sbi.tcp.table import ConnectionTable
from dissect.sbi.timeline import BY_FILE, Timeline
from dissect.sbi.tls import KeyLog


class Dissector:
    def __init__(
        self, listener: Listener, keylog: KeyLog | None = None, share: Share | None = None
    ) -> None:
        """With `share`, only its connections are decoded, and their events go to it."""
        self._share = share
        self.keylog = KeyLog() if keylog is None else keylog
        self._layers = LayerDecoder()
        self.stats = Stats(other_packets=self._layers.other)
        self._timeline = Journal(share, self.stats) if share else Timeline(listener, self.stats)
        self._connections = ConnectionTable(self._timeline, self._new_reader)
        self._file_damage: list[Damage] = []

    def _new_reader(self, link: Link) -> Reader:
        return Sniffer(link, self.keylog)

    def read(self, paths: Sequence[str], progress: Progress | None = None) -> None:
        """Feed every packet of these files, folders or "-". Raises `CaptureError`."""
        self.feed_all(read_packets(paths, self.report_problem, self.keylog.add_secrets, progress))

    def feed_all(self, packets: Iterable[Packet]) -> None:
        """Faster than `feed` for each, as the listener may get an event some packets later."""
        outbox = self._timeline.outbox
        outbox.patient = True
        try:
            for packet in packets:
                self.feed(packet)
        finally:
            outbox.patient = False
        outbox.flush()

    def feed(self, packet: Packet) -> None:
        timeline, stats, time = self._timeline, self.stats, packet.time
        if not timeline.quiet_from <= time < timeline.quiet_until:
            self._report_file_damage(time)
            timeline.advance(time)
            if stats.first_time is None:
                stats.first_time = time
        stats.last_time = time
        timeline.packet = packet
        timeline.order = stats.packets = stats.packets + 1
        segment = self._layers.segment(packet)
        if segment is not None:
            stats.tcp_segments += 1
            if self._share is None or self._share.owns(segment):
                self._connections.accept(segment)
        if timeline.order >= timeline.relieve_at:
            timeline.relieve()

    def advance(self, time: float) -> None:
        """Let capture time pass with no packet, as it does on a quiet interface."""
        self._report_file_damage(time)
        self._timeline.advance(time)
        if self.stats.first_time is None:
            self._timeline.quiet_until = -inf  # so that the first packet is noticed

    def finish(self) -> None:
        """The capture is over: decode what is held back, and end every exchange."""
        self._report_file_damage(-inf)
        self._connections.finish()

    def report_problem(self, problem: FileProblem) -> None:
        """Turn a reader's complaint about a file into damage, which lasts until the next packet."""
        time = problem.time or self._timeline.packet.time
        self._timeline.quiet_until = -inf
        self._file_damage.append(
            Damage(
                kind=problem.kind,
                detail=problem.detail,
                frame=problem.frame,
                file=problem.file,
                order=self.stats.packets,
                since=time,
                until=time,
                hides_messages=problem.hides_packets,
            )
        )

    def _report_file_damage(self, until: float) -> None:
        for damage in self._file_damage:
            if damage.since:
                damage.until = max(damage.since, until)
            self._timeline.because(BY_FILE)
            self._timeline.damage(damage)
        self._file_damage.clear()
