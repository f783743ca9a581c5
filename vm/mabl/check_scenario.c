// The types in the scenario statements that have a grammar of their own.
#include "vm/mabl/checker.h"

void check_time(Checker *checker, Node *value)
{
    check_value(checker, value, plain_type(BASE_REAL), "a time");
}

void check_parameters(Checker *checker, Node *node)
{
    EACH (item, node->items)
        if ((*item)->kind == NODE_CLAUSE)
            check_scalar(checker, (*item)->right);
}

void check_model(Checker *checker, Node *node)
{
    EACH (option, node->body->items)
        if (text_equal((*option)->text, "every"))
            check_value(checker, (*option)->right, plain_type(BASE_REAL), "a period");
        else if ((*option)->right)
            check_value(checker, (*option)->right, plain_type(BASE_STRING), "this");
    if (!node->member)
        check_value(checker, node->right, plain_type(BASE_STRING), "the model's file");
    check_parameters(checker, node);
}

void check_swap(Checker *checker, Node *node)
{
    EACH (term, node->items)
        if (text_equal((*term)->text, "window"))
            check_time(checker, (*term)->right);
        else
            check_condition(checker, (*term)->right);
}

void check_run(Checker *checker, Node *node)
{
    EACH (clause, node->items)
        if (text_equal((*clause)->text, "algorithm"))
            check_scalar(checker, (*clause)->right);
        else if ((*clause)->right)
            check_time(checker, (*clause)->right);
}

void check_step(Checker *checker, Node *node)
{
    if (node->right)
        check_value(checker, node->right, plain_type(BASE_LONG), "the number of steps");
}

void check_rehearse(Checker *checker, Node *node)
{
    check_time(checker, node->right);
}

void check_constrain(Checker *checker, Node *node)
{
    EACH (signal, node->body->items)
        check_value(checker, *signal, plain_type(BASE_REAL), "a signal");
    check_parameters(checker, node);
}
