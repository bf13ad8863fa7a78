@rem Stands in for the shell's exec, which `npm start` uses so that signals reach the gateway.
@%*
