version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
  # TopK and StreamTopK share their messages, so that a client can switch between them.
  except:
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
