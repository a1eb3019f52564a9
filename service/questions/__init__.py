"""One module for each question that can be put to the service, named like its route.

A module has those of these that its question needs:

    ...Request      what is asked, as a schema whose fields are the core's argument names. Where
                    the body is a file, a ...Query has the query parameters instead.
    ...Response     what is answered, for OpenAPI and the client
    answer          from the request to a document of that shape
    tables, flat    the document as tables for reading, and as one table for CSV

The route and the command call `answer`. Limits that are settings of the service are for the route.
"""
