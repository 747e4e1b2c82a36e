"""An OPC UA server. Arguments: a loopback port, and for a secure one a folder with its keys."""

import asyncio
import itertools
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asyncua import Node, Server, ua
from asyncua.crypto.permission_rules import User, UserRole


class Users:
    def get_user(
        self, _server: object, username: str = "", password: str = "", **_: object
    ) -> User | None:
        is_known = (username, password) == ("tech", "hunter2")
        return User(role=UserRole.User) if is_known else None


async def obey(server: Server, heat: Node, order: int) -> None:
    """1 ends each subscription with a word, 2 without, and 3 loses the PLC."""
    service = server.iserver.subscription_service
    if order == 1:
        for subscription in service.subscriptions.values():
            subscription.monitored_item_srv.delete_all_monitored_items()
            ended = ua.StatusCode(ua.StatusCodes.BadTimeout)
            await subscription.enqueue_statuschange(ended)
    if order == 2:
        await service.delete_subscriptions(list(service.subscriptions))
    status = ua.StatusCodes.BadNoCommunication if order == 3 else ua.StatusCodes.Good
    await heat.write_value(ua.DataValue(100.0 + order, ua.StatusCode(status)))


async def main(port: int, keys: Path | None) -> None:
    server = Server(user_manager=Users() if keys else None)
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    await server.set_application_uri("urn:server")
    if keys:
        await server.load_certificate(keys / "server.der")
        await server.load_private_key(keys / "server.pem")
        server.set_security_policy(
            [ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt]
        )
    else:
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    space = await server.register_namespace("urn:cell")
    plc = await server.nodes.objects.add_object(space, "Plc")
    speed = await plc.add_variable(ua.NodeId("Speed", space), "Speed", 3000.0)
    count = await plc.add_variable(ua.NodeId("Count", space), "Count", 0.0)
    flow = await plc.add_variable(
        ua.NodeId("Flow", space), "Flow", 90, ua.VariantType.Int16
    )
    await flow.set_writable()
    for name, value in (("Hold", True), ("Beat", 0)):
        kind = None if value is True else ua.VariantType.Int16
        advice = await plc.add_variable(ua.NodeId(name, space), name, value, kind)
        await advice.set_writable()
    heat = await plc.add_variable(ua.NodeId("Heat", space), "Heat", 25.0)
    order = await plc.add_variable(ua.NodeId("Order", space), "Order", 0.0)
    unwritten = await plc.add_variable(
        ua.NodeId("Unwritten", space),
        "Unwritten",
        ua.Variant(),
        datatype=ua.NodeId(ua.ObjectIds.Int16),
    )
    for node in (order, unwritten):
        await node.set_writable()
    async with server:
        for step in itertools.islice(itertools.count(1), 1200):
            # Its source's clock is an hour ahead.
            stamp = datetime.now(UTC) + timedelta(hours=1)
            await count.write_value(ua.DataValue(float(step), SourceTimestamp=stamp))
            # The speed sensor fails when the flow is turned right up.
            if await flow.read_value() == 300:
                failed = ua.StatusCode(ua.StatusCodes.BadSensorFailure)
                await speed.write_value(ua.DataValue(1.0, failed))
            if ordered := await order.read_value():
                await order.write_value(0.0)
                await obey(server, heat, int(ordered))
            await asyncio.sleep(0.1)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None))
