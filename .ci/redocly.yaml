extends: [recommended-strict]
rules:
  info-license: off # That is the owner's choice.
  operation-4xx-response: off # Every error is the default response.
