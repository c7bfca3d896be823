parser grammar SqlppParser;

options { tokenVocab = SqlppLexer; }

// Every choice here is settled by the next few tokens, so that parsing takes linear time. Where two forms share a
// long start, one rule accepts both and the AST builder tells them apart.

singleStatement: statement SEMICOLON* EOF;
singleExpression: expression SEMICOLON* EOF;
singleIndexKey: indexKey EOF;

statement
    : query | insert | update | delete | merge
    | explain | advise | prepare | execute | infer
    | keyspaceCommand | indexCommand | sequenceCommand | functionCommand | transactionCommand | userCommand
    ;

explain: EXPLAIN statement;
advise: ADVISE INDEX? statement;
prepare: PREPARE FORCE? ((identifier | STRING_LITERAL) (FROM | AS))? statement;
execute: EXECUTE (identifier | STRING_LITERAL) (USING expression)?;
infer: INFER (COLLECTION | KEYSPACE)? (qualifiedPath | expression) withOptions?;

// Queries

query: withClause? queryTerm queryTail;
queryTerm: selectBlock | LPAREN query RPAREN;
queryTail: setOperation* orderBy? paging?;
setOperation: (UNION | INTERSECT | EXCEPT | MINUS) ALL? queryTerm;
paging: LIMIT limit = expression (OFFSET offset = expression)? | OFFSET offset = expression (LIMIT limit = expression)?;

withClause: WITH RECURSIVE? withTerm (COMMA withTerm)*;
withTerm: identifier AS parenthesized (CYCLE expressionList RESTRICT)? (OPTIONS expression)?;

selectBlock
    : selectClause fromClause? letClause? where? groupClause? windowClause?
    | fromClause letClause? where? groupClause? windowClause? selectClause
    ;
selectClause: SELECT HINT_TEXT* (ALL | DISTINCT)? projection (EXCLUDE expressionList)?;
projection: (RAW | ELEMENT | VALUE) expression alias? | resultTerm (COMMA resultTerm)*;
resultTerm: STAR | expression (DOT STAR | alias)?;
alias: AS? identifier;

fromClause: FROM fromTerm joinStep*;
fromTerm: (qualifiedPath | expression) alias? useClause?;
useClause: USE useTerm+;
useTerm
    : PRIMARY? KEYS VALIDATE? expression
    | INDEX LPAREN indexReference (COMMA indexReference)* RPAREN
    | HASH LPAREN (BUILD | PROBE) RPAREN
    | NL
    ;
indexReference: identifier indexUsing? | indexUsing;
joinStep
    : COMMA LATERAL? fromTerm
    | (INNER | (LEFT | RIGHT) OUTER?)? ((JOIN | NEST) LATERAL? fromTerm joinCondition | (UNNEST | FLATTEN) expression alias?)
    ;
joinCondition: ON (PRIMARY? (KEYS VALIDATE? expression | KEY expression (FOR identifier)?) | expression);

letClause: LET binding (COMMA binding)*;
binding: identifier EQ expression;
where: WHERE expression;
groupClause: GROUP BY groupTerm (COMMA groupTerm)* (GROUP AS identifier)? letting? having? | letting having? | having;
groupTerm: expression alias?;
letting: LETTING binding (COMMA binding)*;
having: HAVING expression;
orderBy: ORDER BY sortTerm (COMMA sortTerm)*;
sortTerm: expression (ASC | DESC | direction = sortChoice)? (NULLS (FIRST | LAST | position = sortChoice))?;
sortChoice: PARAMETER | identifier;

windowClause: WINDOW namedWindow (COMMA namedWindow)*;
namedWindow: identifier AS window;
window: LPAREN identifier? (PARTITION BY expressionList)? orderBy? frame? RPAREN;
frame: (ROWS | RANGE | GROUPS) (BETWEEN frameBound AND frameBound | frameBound) frameExclusion?;
frameBound: CURRENT ROW | (UNBOUNDED | expression) (PRECEDING | FOLLOWING);
frameExclusion: EXCLUDE (CURRENT ROW | GROUP | TIES | NO OTHERS);

// Writes

insert: (INSERT | UPSERT) INTO target (insertValues | insertSelect) returning?;
insertValues: (LPAREN PRIMARY? KEY COMMA VALUE (COMMA OPTIONS)? RPAREN)? VALUES newDocument (COMMA VALUES? newDocument)*;
insertSelect: newDocument query;
newDocument
    : LPAREN (PRIMARY? KEY)? key = expression
        (COMMA (VALUE? value = expression (COMMA OPTIONS? settings = expression)? | OPTIONS settings = expression))? RPAREN
    ;
update: UPDATE HINT_TEXT* target useClause? letClause? changes where? paging? returning?;
delete: DELETE HINT_TEXT* FROM target useClause? letClause? where? paging? returning?;
merge
    : MERGE HINT_TEXT* INTO target useClause? USING fromTerm ON (PRIMARY? KEY)? expression letClause?
        mergeAction* paging? returning?
    ;
mergeAction
    : WHEN (MATCHED THEN (UPDATE changes | DELETE) | NOT MATCHED THEN INSERT (newDocument | expression)) where?
    ;
target: (path | PARAMETER) alias?;
changes: SET setItem (COMMA setItem)* unset? | unset;
unset: UNSET unsetItem (COMMA unsetItem)*;
setItem: operand EQ expression updateFor?;
unsetItem: operand updateFor?;
updateFor: (FOR ranges)+ (WHEN expression)? END;
returning: RETURNING projection;

// Definitions

keyspaceCommand
    : (CREATE | DROP | ALTER) (BUCKET | DATABASE | SCOPE | COLLECTION) existence? path existence? withOptions?
    ;

indexCommand
    : CREATE PRIMARY INDEX existence? (identifier existence?)? ON path indexTail                      # createPrimaryIndex
    | CREATE (UNIQUE | VECTOR | SEARCH)? INDEX existence? identifier existence? ON path
        LPAREN indexKey (COMMA indexKey)* RPAREN (INCLUDE LPAREN expressionList RPAREN)? indexTail    # createIndex
    | DROP PRIMARY INDEX existence? (identifier existence?)? ON path indexUsing?                      # dropPrimaryIndex
    | DROP (VECTOR | SEARCH)? INDEX existence? name = path existence? (ON keyspace = path existence?)? indexUsing? # dropIndex
    | ALTER VECTOR? INDEX existence? name = path existence? (ON keyspace = path)? indexUsing? withOptions # alterIndex
    | BUILD INDEX ON path LPAREN (expressionList | query) RPAREN indexUsing?                          # buildIndex
    | (UPDATE STATISTICS FOR? | ANALYZE (KEYSPACE | COLLECTION)?) statisticsTarget indexUsing? withOptions? # updateStatistics
    ;
indexTail: (PARTITION BY HASH LPAREN expressionList RPAREN)? where? indexUsing? withOptions?;
indexKey: (LPAREN (ALL | DISTINCT) expression RPAREN | (ALL | DISTINCT | EACH)? expression) keyAttribute*;
nestedKey: LPAREN (ALL | DISTINCT) expression RPAREN | (ALL | DISTINCT) expression;
keyAttribute: ASC | DESC | VECTOR | (INCLUDE | IGNORE) MISSING;
indexUsing: USING (GSI | VIEW | FTS);
statisticsTarget
    : INDEX name = path (ON keyspace = path)?
    | keyspace = path (statisticsKeys | DELETE (ALL | STATISTICS statisticsKeys? | statisticsKeys)
        | INDEX (ALL | LPAREN (expressionList | query) RPAREN))?
    ;
statisticsKeys: LPAREN indexKey (COMMA indexKey)* RPAREN;

sequenceCommand: (CREATE | ALTER | DROP) SEQUENCE existence? path existence? (withOptions | sequenceOption*);
sequenceOption
    : (START WITH | INCREMENT BY | MAXVALUE | MINVALUE | CACHE) operand
    | RESTART (WITH operand)?
    | NO (MAXVALUE | MINVALUE | CACHE | CYCLE)
    | CYCLE
    ;

functionCommand
    : CREATE (OR REPLACE)? FUNCTION existence? path LPAREN (ELLIPSIS | identifier (COMMA identifier)*)? RPAREN
        existence? functionBody                                                                       # createFunction
    | DROP FUNCTION existence? path existence?                                                        # dropFunction
    | EXECUTE FUNCTION path LPAREN expressionList? RPAREN                                             # executeFunction
    | EXPLAIN FUNCTION path                                                                           # explainFunction
    ;
functionBody
    : LBRACE expression RBRACE
    | LANGUAGE (INLINE AS expression | JAVASCRIPT AS STRING_LITERAL (AT STRING_LITERAL)?)
    ;

transactionCommand
    : (BEGIN | START) (WORK | TRAN | TRANSACTION)? isolation?
    | COMMIT (WORK | TRAN | TRANSACTION)?
    | ROLLBACK (WORK | TRAN | TRANSACTION)? (TO SAVEPOINT identifier)?
    | SAVEPOINT identifier
    | SET TRANSACTION isolation
    ;
isolation: ISOLATION LEVEL READ COMMITTED;

userCommand
    : (CREATE | ALTER | DROP) USER existence? userName existence? userOption*                         # defineUser
    | (GRANT | REVOKE) role (COMMA role)* (ON path (COMMA path)*)? (TO | FROM) (USER | USERS | GROUP | GROUPS)? userName (COMMA userName)* # changeRoles
    ;
userName: identifier | STRING_LITERAL;
userOption: (PASSWORD | WITH) operand | (GROUP | GROUPS) userName (COMMA userName)* | NO GROUPS;
role: identifier | SELECT | INSERT | UPDATE | DELETE;

existence: IF NOT? EXISTS;
withOptions: WITH expression;
path: (NAMESPACE_PREFIX | namespace = identifier COLON)? dottedName;
qualifiedPath: (NAMESPACE_PREFIX | namespace = identifier COLON) dottedName;
dottedName: identifier (DOT identifier)*;

// Expressions. Operators are parsed as flat runs, and the AST builder applies precedence within a run.

expression: conjunction (OR conjunction)*;
conjunction: predicate (AND predicate)*;
predicate: NOT* arithmetic test* collation?;
collation: COLLATE (collationOption | LPAREN collationOption+ RPAREN);
collationOption: (WORD | CASE) (COLON (identifier | IS | NL | NO | STRING_LITERAL))?;
test
    : (EQ | NE | LT | LE | GT | GE) arithmetic
    | NOT? ((IN | WITHIN) arithmetic | LIKE arithmetic (ESCAPE arithmetic)? | BETWEEN arithmetic AND arithmetic)
    | IS NOT? (NULL | MISSING | VALUED | KNOWN | UNKNOWN | DISTINCT FROM arithmetic)
    ;
arithmetic: operand (operators += (STAR | SLASH | PERCENT | PLUS | DASH | CONCAT | ANALYTICS_OPERATOR) operand)*;
operand: prefixes += (DASH | PLUS | EXISTS)* primary suffix*;
suffix
    : DOT (identifier arguments? | LBRACKET expression RBRACKET ignoreCase = CASE_FLAG?)
    | LBRACKET (STAR | from = expression (COLON to = expression?)? | COLON to = expression?)? RBRACKET
    ;

primary
    : (NUMBER_LITERAL | STRING_LITERAL | JSON_LITERAL | TRUE | FALSE | NULL | MISSING)                # literal
    | ATOM_LIST                                                                                       # atomList
    | PARAMETER                                                                                       # parameter
    | SELF                                                                                            # self
    | identifier (arguments callOptions)?                                                             # nameOrCall
    | (REPLACE | BOOLEAN | STRING | NUMBER | BINARY) arguments callOptions                            # keywordCall
    | NTH_VALUE arguments (FROM (FIRST | LAST))? callOptions                                          # nthValue
    | NAMESPACE_PREFIX dottedName arguments                                                           # qualifiedCall
    | FLATTEN_KEYS LPAREN indexKey (COMMA indexKey)* RPAREN                                           # flattenKeys
    | parenthesized                                                                                   # group
    | LBRACKET expressionList? RBRACKET                                                               # array
    | LBRACE (member (COMMA member)*)? RBRACE                                                         # object
    | CASE subject = expression? whenThen+ (ELSE otherwise = expression)? END                         # case
    | ((ANY | SOME) (AND EVERY)? | EVERY) ranges SATISFIES expression END                             # quantified
    | (ARRAY | FIRST | OBJECT name = expression COLON) (value = expression | nestedKey)
        FOR ranges (WHEN when = expression)? END                                                      # comprehension
    | ((NEXT | PREV | PREVIOUS) VALUE | NEXTVAL | PREVVAL) FOR path                                   # sequenceValue
    ;
// A query that starts with "(" is read as an expression first: the tail, if there is one, makes it a query.
parenthesized: LPAREN (withClause queryTerm | selectBlock | expression (COMMA expression)*) queryTail RPAREN;
arguments: LPAREN (STAR | (ALL | DISTINCT)? expressionList (DOT STAR)?)? RPAREN;
callOptions: ((RESPECT | IGNORE) NULLS)? (FILTER LPAREN where RPAREN)? (OVER (identifier | window))?;
expressionList: expression (COMMA expression)*;
member: expression (COLON expression)?;
whenThen: WHEN expression THEN expression;
ranges: range (COMMA range)*;
range: identifier (COLON identifier)? (IN | WITHIN) expression;

identifier: WORD | QUOTED_NAME | DEFAULT | PREVIOUS | SEQUENCE | USER | USERS | VECTOR;
