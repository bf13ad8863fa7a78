"""Has LibreOffice open a text document by URL, and obeys commands from standard input.

Usage: edit-document.py URL USER PASSWORD
Commands: "append TEXT" adds text and saves, "save-as URL" saves under a new name. The end of input closes.
"""

import os
import subprocess
import sys
import time

import uno
import unohelper
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.task import XInteractionHandler

url, user, password = sys.argv[1:]
PIPE = f"pipe,name=tucha-dav-{os.getpid()};urp;"


class SignIn(unohelper.Base, XInteractionHandler):
    """Stands in for the dialogs: fills in the login, and reports and accepts any other."""

    def handle(self, request):
        for choice in request.getContinuations():
            if hasattr(choice, "setPassword"):
                choice.setUserName(user)
                choice.setPassword(password)
                choice.select()
                return
        print("dialog", flush=True)
        # For a document in use, the second choice is "Open Read-Only".
        request.getContinuations()[1].select()


def connect(office):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    while office.poll() is None:
        try:
            context = resolver.resolve(f"uno:{PIPE}StarOffice.ComponentContext")
            return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        except NoConnectException:
            time.sleep(0.2)
    sys.exit("LibreOffice ended before it listened.")


office = subprocess.Popen(["soffice", "--headless", "--norestore", f"--accept={PIPE}"], stdin=subprocess.DEVNULL)
desktop = connect(office)
document = None
try:
    handlers = tuple(PropertyValue(Name=f"{kind}Handler", Value=SignIn()) for kind in ("Interaction", "Authentication"))
    document = desktop.loadComponentFromURL(url, "_blank", 0, handlers)
    print("opened", "read-only:" if document.isReadonly() else "for editing:", document.Text.String, flush=True)
    for line in sys.stdin:
        command, argument = line.rstrip("\n").split(" ", 1)
        if command == "append":
            document.Text.End.String = argument
            document.store()
        else:
            document.storeAsURL(argument, (*handlers, PropertyValue(Name="FilterName", Value="writer8")))
        print("done:", command, flush=True)
finally:
    if document:
        document.close(True)
    desktop.terminate()
    office.wait()
