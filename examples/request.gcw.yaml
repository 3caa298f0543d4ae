# A document with Workflows expressions. Try:
#   jobexpr render -d gcw examples/request.gcw.yaml -v name=Ada -v page=3
url: https://api.example.com/users/${text.to_lower(name)}
query: ${{"offset": page * 50, "limit": 50}}
first: ${page == 0}
