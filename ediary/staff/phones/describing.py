"""Telling a participant's phones apart."""

# In order: most browsers also claim to be the ones further down.
_SYSTEMS = {
    "iPhone": "iPhone",
    "iPad": "iPad",
    "Android": "Android",
    "Windows": "Windows",
    "Macintosh": "Mac or iPad",
    "CrOS": "Chromebook",
    "Linux": "Linux",
}
_BROWSERS = {
    "Edg": "Edge",
    "SamsungBrowser": "Samsung Internet",
    "Firefox": "Firefox",
    "FxiOS": "Firefox",
    "Chrome": "Chrome",
    "CriOS": "Chrome",
    "Safari": "Safari",
}


def describe(user_agent: str) -> str:
    found = [
        next((name for mark, name in names.items() if mark in user_agent), "")
        for names in (_SYSTEMS, _BROWSERS)
    ]
    return ", ".join(filter(None, found)) or "Another device"
