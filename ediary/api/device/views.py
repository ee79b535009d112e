from uuid import UUID

from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ediary.api.authentication import bearer_token
from ediary.api.device import serializers
from ediary.api.device.authentication import COOKIE, CSRF_HEADER, DeviceView, set_cookie
from ediary.api.errors import described
from ediary.api.parsing import read_body
from ediary.core import clock
from ediary.core.errors import UserError
from ediary.core.network import client_address
from ediary.diary import devices
from ediary.diary.device_schedule import schedule_for
from ediary.diary.models import Device, Status
from ediary.diary.receiving import receive
from ediary.reminders.selectors import settings_for

PRIVATE = {"Cache-Control": "no-store"}


def schedule_response(device: Device) -> Response:
    return Response(schedule_for(device) | {"reminders": settings_for(device)}, headers=PRIVATE)


class Activate(APIView):
    authentication_classes = []
    permission_classes = []

    @extend_schema(
        summary="Spend an activation code",
        request=serializers.ActivationSerializer,
        responses={201: serializers.DeviceTokenSerializer, **described(400, 413, 415, 429)},
    )
    def post(self, request: Request) -> Response:
        body = serializers.ActivationSerializer(data=request.data)
        body.is_valid(raise_exception=True)
        agent = request.headers.get("User-Agent", "")
        device, token = devices.activate(
            body.validated_data["code"], address=client_address(request), user_agent=agent
        )
        # Our app's new cookie replaces its old one, whose device would otherwise go on getting reminders.
        replaced = CSRF_HEADER in request.headers and devices.device_by_token(request.COOKIES.get(COOKIE, ""))
        if replaced:
            devices.revoke(replaced, by=device.actor, reason="The same browser was activated again")
        response = Response({"token": token}, 201, headers=PRIVATE)
        set_cookie(response, token)
        return response


class Schedule(DeviceView):
    @extend_schema(
        summary="What is due and done, with the definitions and wording",
        responses={200: serializers.ScheduleSerializer, **described(401)},
    )
    def get(self, request: Request) -> Response:
        response = schedule_response(self.device)
        if bearer_token(request) is None:
            set_cookie(response, request.COOKIES[COOKIE])
        return response


class Entries(DeviceView):
    @extend_schema(
        summary="Store an entry; safe to repeat",
        parameters=[
            OpenApiParameter(
                "uuid", UUID, OpenApiParameter.PATH, description="The phone's name for the entry"
            )
        ],
        request=serializers.SubmissionSerializer,
        responses={
            201: OpenApiResponse(serializers.ReceiptSerializer, "Counted"),
            200: OpenApiResponse(serializers.ReceiptSerializer, "A repeat of an entry that was counted"),
            202: OpenApiResponse(
                serializers.ReceiptSerializer, "Held for the site, or a repeat of a held entry"
            ),
            **described(400, 401, 403, 404, 413, 422),
        },
    )
    def put(self, request: Request, uuid: str) -> Response:
        try:
            name = UUID(uuid)
        except ValueError:
            raise UserError("The address must end in the entry's UUID.", code="malformed") from None
        receipt = receive(self.device, name, read_body(request.stream))
        body = {
            "id": name,
            "status": receipt.status,
            "date": receipt.date,
            "visit": receipt.visit or None,
            "flags": receipt.flags,
            "server_time": clock.iso(clock.now()),
        }
        if receipt.status in (Status.HELD, Status.DISMISSED):
            return Response(body | {"reason": receipt.hold}, 202)
        return Response(body, 200 if receipt.repeat else 201)
